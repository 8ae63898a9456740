import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { SolveError } from '../../graph/errors.ts';
import { notFiniteError, requireDerivatives } from '../../graph/linearize.ts';
import type { RobustKernel } from '../../graph/robust.ts';
import { GraphStore } from '../../graph/store.ts';
import type { Selection } from '../structure/diagnose.ts';
import { binding } from './binding.ts';
import { byTable, EdgeBatch } from './edge-batch.ts';
import { States } from './states.ts';

export interface Score {
  /** Σ eᵀΩe. */
  readonly chi2: number;
  /** What is minimised: the same, through the robust kernels. */
  readonly cost: number;
}

/** What an edge's chi2 is passed through. */
export type Loss = Pick<RobustKernel, 'cost' | 'weight'>;

/** Gives an edge index its loss, if it has one. */
export type LossOf = (edge: number) => Loss | undefined;

/** A number whose square overflows. */
const HUGE = Math.sqrt(Number.MAX_VALUE);

/** Evaluates a selection's edges at a working copy of the estimates. */
export class Objective {
  readonly arena: Arena;
  readonly store: GraphStore;
  readonly selection: Selection;
  readonly states: States;
  readonly batches: readonly EdgeBatch[];
  /** By batch and place in it. Empty if no edge has one. */
  private losses: (Loss | undefined)[][] = [];

  constructor(arena: Arena, store: GraphStore, selection: Selection) {
    this.arena = arena;
    this.store = store;
    this.selection = selection;
    this.states = new States(arena, store.vertices, selection.free);
    this.batches = byTable(arena, selection.edges, store.edges).map(
      (edges) => new EdgeBatch(arena, store.edges, edges),
    );
    for (const batch of this.batches) binding.bindStates(arena, batch, batch.ends(), this.states.offsets);
    if (store.edges.kernels.size > 0) this.setLosses(() => undefined);
  }

  /** Gives losses to the edges that have no robust kernel of their own. */
  setLosses(lossOf: LossOf): void {
    const { kernels } = this.store.edges;
    this.losses = this.batches.map(({ edges, table }) =>
      Array.from(edges, (edge) => kernels.get(edge) ?? (table.type.marginal ? undefined : lossOf(edge))),
    );
  }

  /** At the current states, or at another copy's address. */
  evaluate(states = this.states.current): Score {
    let chi2 = 0;
    for (const batch of this.batches) chi2 += batch.evaluate(states);
    return { chi2, cost: this.losses.length === 0 ? chi2 : this.robustCost() };
  }

  /** The cost at the estimates of the store or of a clone of it, with ∞ for NaN. The current states are the store's after. */
  costAt({ vertices }: GraphStore): number {
    this.states.load(vertices);
    const { cost } = this.evaluate();
    this.states.load();
    return Number.isNaN(cost) ? Infinity : cost;
  }

  /** Sets the weights of the robust edges from their errors at the current states. Returns the cost, if there are any. */
  reweigh(): number | undefined {
    if (this.losses.length === 0) return undefined;
    const { cost } = this.evaluate();
    this.losses.forEach((losses, index) => {
      const batch = this.batches[index];
      for (let at = 0; at < losses.length; at++) batch.setWeight(at, losses[at]?.weight(batch.chi2(at)) ?? 1);
    });
    return cost;
  }

  /** By edge index, its chi2, as `evaluate` finds it. Zero for an edge that is not selected. */
  chi2ByEdge(states = this.states.current): Float64Array {
    this.evaluate(states);
    const chi2 = new Float64Array(this.store.edges.slots.end);
    for (const batch of this.batches) {
      for (let at = 0; at < batch.edges.length; at++) chi2[batch.edges[at]] = batch.chi2(at);
    }
    return chi2;
  }

  /** The error for a score that is not finite. It names the edge that was worst at the last evaluation. */
  overflow(when: string): SolveError {
    let worst = { edge: this.selection.edges[0], chi2: 0 };
    for (const batch of this.batches) {
      batch.edges.forEach((edge, at) => {
        if (Number.isFinite(worst.chi2) && !(batch.chi2(at) <= worst.chi2)) worst = { edge, chi2: batch.chi2(at) };
      });
    }
    const { store } = this;
    // Vertices that were placed from a huge measurement fit it, and it is their other edges that overflow.
    const huge = this.selection.edges.find((edge) => store.edges.values(edge).some((value) => Math.abs(value) > HUGE));
    const cause =
      huge === undefined
        ? `${when}, the chi2 of ${store.describeEdge(worst.edge)} is ${worst.chi2}`
        : `${when}, chi2 is not finite: the ${store.describeEdge(huge)} has a number too large to square`;
    return notFiniteError(store, huge ?? worst.edge, cause);
  }

  /** Throws for the first edge whose derivatives are not finite at the current states, if there is one. */
  requireDerivatives(): void {
    const { store, states, selection } = this;
    const draft = new GraphStore(store.vertices.clone(), store.edges, store.origin);
    states.copyTo(draft.vertices);
    requireDerivatives(draft, selection.edges);
  }

  /** Summed afresh, because taking a huge chi2 back out of the total would leave only its rounding. */
  private robustCost(): number {
    let cost = 0;
    this.losses.forEach((losses, index) => {
      const batch = this.batches[index];
      for (let at = 0; at < losses.length; at++) cost += losses[at]?.cost(batch.chi2(at)) ?? batch.chi2(at);
    });
    return cost;
  }
}
