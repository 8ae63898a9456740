import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { exp, log } from '../../../blockmatrix/wasm/assembly/host.ts';
import type { Forest } from './forest.ts';
import { Lookahead } from './lookahead.ts';
import type { Paths } from './paths.ts';

/** The cost for each variable may grow by this factor before everything is reordered, if most is refactorised anyway. */
const CHEAP_DRIFT = 1.2;
/** And by this factor in any case. */
const MOST_DRIFT: f64 = 2;
/** But only once so many whole factorisations' worth of work has been done since the last time. */
const LEAST_SPENT: f64 = 4;
/**
 * From this cost on, the variables that the next changes are likely to meet go last too, as many as cost a few percent of
 * the top. Those changes then leave the rest of it alone. In the incremental benchmark, that takes a third off the work on
 * intel, and four fifths on sphere2500.
 */
const LOOKAHEAD_COST = 2e5;
const LOOKAHEAD_SHARE = 0.3;

/** The variables that have changed since the last factorisation. They may repeat. */
export class Changed {
  /** Those of terms that came or went. */
  restructured!: Ints;
  /** Those of terms whose values changed. */
  touched!: Ints;
  removed!: Ints;
  /** Where the next change is expected. */
  newest!: Ints;
  /** How many variables there are now, and a bound on their indices. */
  count!: i32;
  end!: i32;
}

/** Decides how much of the tree a change reorders, and which variables go to its root. */
export class Scope {
  isWhole: bool = false;
  /** The variables that go last but for the newest. */
  near: Ints = ints(0);
  readonly lookahead: Lookahead;
  private readonly forest: Forest;
  /** The cost for each variable after everything was last reordered. */
  private freshCost: f64 = 0;
  /** The cost of the refactorisations since then. */
  private spent: f64 = 0;

  constructor(forest: Forest) {
    this.forest = forest;
    this.lookahead = new Lookahead(forest);
  }

  /** Leaves the fronts to reorder in `top`. `pending` is work space, with room for all fronts. `isSearched` has a zero for each variable, before and after. */
  choose(changed: Changed, top: Paths, pending: Ints, isSearched: Ints): void {
    const restructured = changed.restructured;
    this.isWhole = this.hasDrifted(changed, top);
    top.clear();
    if (this.isWhole) for (let variable = 0; variable < changed.end; variable++) top.addAbove(variable);
    for (let at = 0; at < restructured.length; at++) {
      const variable = restructured[at];
      if (this.forest.variable(variable).links !== 0) top.addAbove(variable);
      else if (!isSearched[variable]) top.addContaining(variable, pending);
      isSearched[variable] = 1;
    }
    for (let at = 0; at < restructured.length; at++) isSearched[restructured[at]] = 0;
    for (let at = 0; at < changed.removed.length; at++) top.addContaining(changed.removed[at], pending);
    this.lookahead.note(changed.newest);
    const columns = top.cost < LOOKAHEAD_COST ? 0 : i32(LOOKAHEAD_SHARE * exp(log(3 * top.cost) / 3)) + 1;
    this.near = columns > 0 ? this.lookahead.predict(changed.newest, columns, changed.end) : ints(0);
    top.addAboveAll(this.near);
  }

  noteWholeOrdering(variableCount: i32): void {
    this.freshCost = this.forest.cost / variableCount;
    this.spent = 0;
  }

  private hasDrifted(changed: Changed, affected: Paths): bool {
    const whole = this.forest.cost;
    affected.clear();
    affected.addAboveAll(changed.restructured);
    affected.addAboveAll(changed.touched);
    this.spent += affected.cost;
    const drift = whole / changed.count / this.freshCost;
    return this.spent > LEAST_SPENT * whole && drift > (affected.cost > whole / 2 ? CHEAP_DRIFT : MOST_DRIFT);
  }
}
