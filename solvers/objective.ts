import type { Arena } from '../blockmatrix/wasm/arena.ts';
import { SolveError } from '../graph/errors.ts';
import type { RobustKernel } from '../graph/robust.ts';
import type { GraphStore } from '../graph/store.ts';
import { byTable, EdgeBatch } from './edge-batch.ts';
import type { Holds } from './holds.ts';
import { States } from './states.ts';

/** The part of a graph that is solved, by index. Other vertices stay where they are, and other edges do not count. */
export interface Selection {
  readonly free: Int32Array;
  readonly edges: Int32Array;
  /** What keeps the system regular where the edges leave freedom. */
  readonly holds?: Holds;
}

export interface Score {
  /** Σ eᵀΩe. */
  readonly chi2: number;
  /** What is minimised: the same, through the robust kernels. */
  readonly cost: number;
}

interface RobustEdge {
  readonly batch: EdgeBatch;
  readonly at: number;
  readonly kernel: RobustKernel;
}

/** Evaluates a selection's edges at a working copy of the estimates. */
export class Objective {
  readonly arena: Arena;
  readonly store: GraphStore;
  readonly selection: Selection;
  readonly states: States;
  readonly batches: readonly EdgeBatch[];
  private readonly robust: RobustEdge[] = [];

  constructor(arena: Arena, store: GraphStore, selection: Selection) {
    this.arena = arena;
    this.store = store;
    this.selection = selection;
    this.states = new States(arena, store.vertices, selection.free);
    this.batches = byTable(selection.edges, store.edges).map((edges) => new EdgeBatch(arena, store.edges, edges));
    for (const batch of this.batches) {
      this.bindStates(batch);
      if (store.edges.kernels.size > 0) this.findKernels(batch);
    }
  }

  /** At the current states, or at another copy's address. */
  evaluate(states = this.states.current): Score {
    let chi2 = 0;
    for (const batch of this.batches) chi2 += batch.evaluate(states);
    return { chi2, cost: this.robust.length === 0 ? chi2 : this.robustCost() };
  }

  /** Sets the weights of the robust edges from their errors at the current states. */
  reweigh(): void {
    if (this.robust.length > 0) this.evaluate();
    for (const { batch, at, kernel } of this.robust) batch.setWeight(at, kernel.weight(batch.chi2(at)));
  }

  /** The error for a score that is not finite. It names the edge that was worst at the last evaluation. */
  overflow(when: string): SolveError {
    let worst = { edge: this.selection.edges[0], chi2: 0 };
    for (const batch of this.batches) {
      batch.edges.forEach((edge, at) => {
        if (Number.isFinite(worst.chi2) && !(batch.chi2(at) <= worst.chi2)) worst = { edge, chi2: batch.chi2(at) };
      });
    }
    const cause = `${when}, the chi2 of ${this.store.describeEdge(worst.edge)} is ${worst.chi2}`;
    const advice = "Check its measurement, its information and its vertices' estimates.";
    return new SolveError(`${cause}. ${advice}`, this.store.placeOfEdge(worst.edge));
  }

  /** Summed afresh, because taking a huge chi2 back out of the total would leave only its rounding. */
  private robustCost(): number {
    let cost = 0;
    let next = 0;
    for (const batch of this.batches) {
      for (let at = 0; at < batch.edges.length; at++) {
        const edge = this.robust.at(next);
        cost +=
          edge?.batch === batch && edge.at === at ? this.robust[next++].kernel.cost(batch.chi2(at)) : batch.chi2(at);
      }
    }
    return cost;
  }

  private bindStates(batch: EdgeBatch): void {
    const { edges, layout, table } = batch;
    const { i32 } = this.arena;
    for (let at = 0; at < edges.length; at++) {
      const ends = this.store.edges.row(edges[at]) * table.arity;
      const fields = (batch.record(at) + layout.states) >>> 2;
      for (let end = 0; end < table.arity; end++) i32[fields + end] = this.states.offset(table.ends[ends + end]);
    }
  }

  private findKernels(batch: EdgeBatch): void {
    batch.edges.forEach((edge, at) => {
      const kernel = this.store.edges.kernels.get(edge);
      if (kernel) this.robust.push({ batch, at, kernel });
    });
  }
}
