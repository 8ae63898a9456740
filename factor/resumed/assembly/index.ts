/**
 * The passes of a resumed factor. They work in place, on a `State` that stays in the arena. What `start` and `reserve`
 * allocate has to stay too, and what `plan` allocates until `build` has run.
 */

import { ints, lengthened, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Front } from '../../cholesky/assembly/records.ts';
import { Forest } from './forest.ts';
import { Paths } from './paths.ts';
import { buildTop, newFront, planTop, type NewTop } from './reorder.ts';
import { Scope, type Changed } from './scope.ts';

class State {
  forest!: Forest;
  paths!: Paths;
  scope!: Scope;
  /** Work space: a zero for each variable. */
  zeros!: Ints;
}

/** `variables` is where the address of the variables' records is. */
export function start(variables: usize): State {
  const forest = new Forest(variables);
  return { forest, paths: new Paths(forest), scope: new Scope(forest), zeros: ints(0) };
}

/** Makes room for variables whose indices are below `capacity`. */
export function reserve(state: State, capacity: i32): void {
  state.forest.roots = lengthened(state.forest.roots, capacity);
  state.paths.fronts = ints(capacity);
  state.scope.lookahead.reserve(capacity);
  state.zeros = ints(capacity);
}

/** Takes out the fronts that have to be reordered, if any do. `schedule` is work space, with room for all fronts. */
export function plan(
  state: State,
  restructured: Ints,
  touched: Ints,
  removed: Ints,
  newest: Ints,
  count: i32,
  end: i32,
  isQr: bool,
  schedule: Ints,
): NewTop | null {
  const changed: Changed = { restructured, touched, removed, newest, count, end };
  const scope = state.scope;
  scope.choose(changed, state.paths, schedule, state.zeros);
  if (restructured.length === 0 && !scope.isWhole) return null;
  return planTop(state.forest, state.paths, changed, scope.near, state.zeros, isQr);
}

/**
 * Puts the new top in, if there is one. Lists its fronts and those above the touched variables in `schedule`, children
 * first, and returns their number. Where only values have changed, the fronts stay as they are.
 */
export function build(state: State, top: NewTop | null, touched: Ints, variableCount: i32, schedule: Ints): i32 {
  const paths = state.paths;
  paths.clear();
  if (top) {
    buildTop(state.forest, top);
    for (let index = top.pieces.length - 1; index >= 0; index--) paths.add(newFront(top, index));
  }
  if (state.scope.isWhole) state.scope.noteWholeOrdering(variableCount);
  paths.addAboveAll(touched);
  for (let at = 0; at < paths.count; at++) {
    state.forest.markUnsolved(paths.at(at));
    schedule[paths.count - 1 - at] = paths.fronts[at];
  }
  return paths.count;
}

export function wasWhole(state: State): bool {
  return state.scope.isWhole;
}

export function pivotCount(schedule: Ints, count: i32): i32 {
  let sum = 0;
  for (let at = 0; at < count; at++) sum += changetype<Front>(schedule[at]).pivotCount;
  return sum;
}

export function cost(state: State): f64 {
  return state.forest.cost;
}

export function markUnsolved(state: State, front: Front): void {
  state.forest.markUnsolved(front);
}

export function rootCount(state: State): i32 {
  return state.forest.rootCount;
}

export function root(state: State, index: i32): usize {
  return state.forest.roots[index];
}

/** Lists the roots of the trees that have changed since the last call, and returns their number. */
export function takeUnsolvedRoots(state: State, list: Ints): i32 {
  const forest = state.forest;
  const count = forest.rootCount - forest.solvedRootCount;
  for (let at = 0; at < count; at++) list[at] = forest.roots[forest.solvedRootCount++];
  return count;
}
