import { ints, lengthened, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { analyze, type Plan } from '../../cholesky/assembly/analyze.ts';
import { panelBytes, updateBytes, type Front, type Link } from '../../cholesky/assembly/records.ts';
import { ROOT } from '../../cholesky/elimination-tree.ts';
import type { BlockGraph, Lists } from '../../ordering/assembly/block-graph.ts';
import { minimumDegree } from '../../ordering/assembly/minimum-degree.ts';
import { adopt, keptOf, panelOffset, type Forest, type Kept } from './forest.ts';
import type { Paths } from './paths.ts';
import type { Changed } from './scope.ts';

/**
 * A freshly ordered top for an elimination tree. The subtrees that hang off it, the *orphans*, stay as they are: to the
 * ordering, each is a clique of the variables of its update matrix.
 */
export class NewTop {
  /** For each front, the bytes of its piece of the heap, as an unsigned number. The caller puts the addresses in `pieces`. */
  bytes!: Ints;
  pieces!: Ints;
  /** The old fronts, whose pieces are free again. */
  dropped!: Ints;
  /** The most rows of a front, with its pivots'. */
  tallest!: i32;
  plan!: Plan;
  /** The variables, by node. */
  names!: Ints;
  orphans!: Ints;
  childCount!: Ints;
}

/**
 * Takes `top` out of the forest, and plans what replaces it. Those of the restructured variables that have a front must
 * have it in there. As far as they are in the top, the variables `near` go after all others but the newest. `numberOf` has a
 * zero for each variable, before and after.
 */
export function planTop(forest: Forest, top: Paths, changed: Changed, near: Ints, numberOf: Ints, isQr: bool): NewTop {
  const names = nameNodes(forest, top, changed.restructured, numberOf);
  const count = names.length;
  const orphans = orphansOf(top);
  const sizes = ints(count);
  for (let node = 0; node < count; node++) sizes[node] = forest.variable(names[node]).size;
  const graph: BlockGraph = {
    sizes,
    neighbors: neighbors(forest, names, numberOf),
    cliques: cliques(orphans, numberOf),
  };
  const groups = ints(count);
  setGroup(groups, near, numberOf, 1);
  setGroup(groups, changed.newest, numberOf, near.length > 0 ? 2 : 1);
  for (let node = 0; node < count; node++) numberOf[names[node]] = 0;
  const dropped = ints(top.count);
  for (let at = 0; at < top.count; at++) {
    forest.remove(top.at(at));
    dropped[at] = top.fronts[at];
  }

  const plan = analyze(graph, minimumDegree(graph, groups).order, groups);
  const fronts = plan.parent.length;
  const childCount = ints(fronts);
  for (let front = 0; front < fronts; front++) if (plan.parent[front] !== ROOT) childCount[plan.parent[front]]++;
  for (let at = 0; at < orphans.length; at++) childCount[plan.cliqueFront[at]]++;
  const bytes = ints(fronts);
  let tallest = 0;
  for (let front = 0; front < fronts; front++) {
    const rows = plan.rows[front];
    const entries = plan.variables.start[front + 1] - plan.variables.start[front] + childCount[front];
    // The conversion stops at the largest size, which no heap can give.
    bytes[front] = u32(f64(panelOffset(entries)) + panelBytes(plan.columns[front], rows) + updateBytes(rows, isQr));
    tallest = max(tallest, plan.columns[front] + rows);
  }
  return { bytes, pieces: ints(fronts), dropped, tallest, plan, names, orphans, childCount };
}

/** Writes the fronts into their pieces, and puts them into the forest. */
export function buildTop(forest: Forest, top: NewTop): void {
  const plan = top.plan;
  const start = plan.variables.start;
  const count = plan.parent.length;
  for (let index = 0; index < count; index++) {
    const front = newFront(top, index);
    const kept = keptOf(front);
    kept.bytes = top.bytes[index];
    kept.visit = 0;
    kept.parent = 0;
    front.columns = plan.columns[index];
    front.rows = plan.rows[index];
    front.pivotCount = plan.pivotCount[index];
    front.variableCount = start[index + 1] - start[index];
    front.childCount = 0;
    front.panel = changetype<usize>(kept) + panelOffset(front.variableCount + top.childCount[index]);
    front.update = front.panel + usize(panelBytes(front.columns, front.rows));
    for (let at = 0; at < front.variableCount; at++)
      front.lists[at] = top.names[plan.variables.items[start[index] + at]];
    forest.add(front);
  }
  for (let index = 0; index < count; index++) {
    if (plan.parent[index] !== ROOT) adopt(newFront(top, plan.parent[index]), newFront(top, index));
  }
  for (let at = 0; at < top.orphans.length; at++)
    adopt(newFront(top, plan.cliqueFront[at]), changetype<Front>(top.orphans[at]));
}

export function newFront(top: NewTop, index: i32): Front {
  return changetype<Front>(usize(top.pieces[index]) + offsetof<Kept>());
}

/** The variables of the new top, by node. Each gets one more than its node in `numberOf`. */
function nameNodes(forest: Forest, top: Paths, restructured: Ints, numberOf: Ints): Ints {
  let most = restructured.length;
  for (let at = 0; at < top.count; at++) most += top.at(at).pivotCount;
  const names = ints(most);
  let count = 0;
  for (let at = top.count - 1; at >= 0; at--) {
    const front = top.at(at);
    for (let pivot = 0; pivot < front.pivotCount; pivot++) {
      const variable = front.lists[pivot];
      if (forest.variable(variable).links === 0) continue;
      names[count++] = variable;
      numberOf[variable] = count;
    }
  }
  for (let at = 0; at < restructured.length; at++) {
    const variable = restructured[at];
    const record = forest.variable(variable);
    if (numberOf[variable] !== 0 || record.front !== 0 || record.links === 0) continue;
    names[count++] = variable;
    numberOf[variable] = count;
  }
  names.length = count;
  return names;
}

function orphansOf(top: Paths): Ints {
  let most = 0;
  for (let at = 0; at < top.count; at++) most += top.at(at).childCount;
  const orphans = ints(most);
  let count = 0;
  for (let at = 0; at < top.count; at++) {
    const front = top.at(at);
    for (let child = 0; child < front.childCount; child++) {
      if (!top.has(front.child(child))) orphans[count++] = changetype<i32>(front.child(child));
    }
  }
  orphans.length = count;
  return orphans;
}

/** A link to a variable outside the top is already in an orphan's update matrix. */
function neighbors(forest: Forest, names: Ints, numberOf: Ints): Lists {
  const count = names.length;
  const start = ints(count + 1);
  const lastListedBy = ints(count, -1);
  let items = ints(4 * count);
  let used = 0;
  for (let node = 0; node < count; node++) {
    if (used + count > items.length) items = lengthened(items, 2 * items.length);
    lastListedBy[node] = node;
    for (let link = forest.variable(names[node]).links; link !== 0; link = changetype<Link>(link).next) {
      const other = numberOf[changetype<Link>(link).other] - 1;
      if (other < 0 || lastListedBy[other] === node) continue;
      lastListedBy[other] = node;
      items[used++] = other;
    }
    start[node + 1] = used;
  }
  return { count, start, items };
}

function cliques(orphans: Ints, numberOf: Ints): Lists {
  const count = orphans.length;
  const start = ints(count + 1);
  for (let at = 0; at < count; at++) {
    const front = changetype<Front>(orphans[at]);
    start[at + 1] = start[at] + front.variableCount - front.pivotCount;
  }
  const items = ints(start[count]);
  for (let at = 0, to = 0; at < count; at++) {
    const front = changetype<Front>(orphans[at]);
    for (let row = front.pivotCount; row < front.variableCount; row++) items[to++] = numberOf[front.lists[row]] - 1;
  }
  return { count, start, items };
}

function setGroup(groups: Ints, variables: Ints, numberOf: Ints, group: i32): void {
  for (let at = 0; at < variables.length; at++) {
    if (numberOf[variables[at]] !== 0) groups[numberOf[variables[at]] - 1] = group;
  }
}
