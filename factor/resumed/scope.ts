import { LINK, VARIABLE } from '../cholesky/records.ts';
import type { Forest } from './forest.ts';
import { Paths } from './paths.ts';
import type { Variables } from './variables.ts';

/** The cost for each variable may grow by this factor before everything is reordered, if most is refactorised anyway. */
const CHEAP_DRIFT = 1.2;
/** And by this factor in any case. */
const MOST_DRIFT = 2;
/** But only once so many whole factorisations' worth of work has been done since the last time. */
const LEAST_SPENT = 4;
/**
 * From this cost on, the variables near the newest go last too, as many as cost a few percent of the top. The next few
 * changes then leave the rest of it alone. In the incremental benchmark, that more than halves the work on sphere2500.
 */
const LOOKAHEAD_COST = 5e5;
const LOOKAHEAD_SHARE = 0.3;

/** The variables that have changed since the last factorisation. They may repeat. */
export class Changed {
  /** Those of terms that came or went. */
  readonly restructured: number[] = [];
  /** Those of terms whose values changed. */
  readonly touched: number[] = [];
  readonly removed: number[] = [];
}

/** What to reorder. */
export interface Reordering {
  readonly top: Paths;
  /** Variables that go last: the second list after the first, and so on. */
  readonly last: readonly (readonly number[])[];
  readonly isWhole: boolean;
}

/** Decides how much of the tree a change reorders, and which variables go to its root. */
export class Scope {
  private readonly forest: Forest;
  private readonly variables: Variables;
  /** The cost for each variable after everything was last reordered. */
  private freshCost = 0;
  /** The cost of the refactorisations since then. */
  private spent = 0;

  constructor(forest: Forest, variables: Variables) {
    this.forest = forest;
    this.variables = variables;
  }

  choose({ restructured, touched, removed }: Changed, newest: readonly number[]): Reordering {
    const { forest, variables } = this;
    const isWhole = this.hasDrifted(restructured, touched);
    const top = new Paths(forest);
    if (isWhole) for (let variable = 0; variable < variables.end; variable++) top.addAbove(variable);
    for (const variable of restructured) {
      if (variables.hasTerms(variable)) top.addAbove(variable);
      else top.addContaining(variable);
    }
    for (const variable of removed) top.addContaining(variable);
    const cost = top.cost();
    if (cost < LOOKAHEAD_COST) return { top, last: [newest], isWhole };
    const near = this.neighborhood(newest, LOOKAHEAD_SHARE * Math.cbrt(3 * cost));
    for (const variable of near) top.addAbove(variable);
    return { top, last: [near, newest], isWhole };
  }

  noteWholeOrdering(): void {
    this.freshCost = this.forest.cost / this.variables.count;
    this.spent = 0;
  }

  private hasDrifted(restructured: readonly number[], touched: readonly number[]): boolean {
    const { forest } = this;
    const affected = new Paths(forest);
    for (const variable of restructured) affected.addAbove(variable);
    for (const variable of touched) affected.addAbove(variable);
    const cost = affected.cost();
    this.spent += cost;
    const drift = forest.cost / this.variables.count / this.freshCost;
    return this.spent > LEAST_SPENT * forest.cost && drift > (cost > forest.cost / 2 ? CHEAP_DRIFT : MOST_DRIFT);
  }

  /** The variables nearest to the given ones, by breadth-first search, up to so many scalar columns. */
  private neighborhood(centers: readonly number[], columns: number): number[] {
    const { variables } = this;
    const { i32 } = this.forest.workspace.arena;
    const found = new Set(centers);
    for (const variable of found) {
      let link = variables.get(variable, VARIABLE.links);
      for (; link !== 0 && columns > 0; link = i32[(link + LINK.next) >>> 2]) {
        const other = i32[(link + LINK.other) >>> 2];
        if (!found.has(other)) columns -= variables.size(other);
        found.add(other);
      }
    }
    return [...found];
  }
}
