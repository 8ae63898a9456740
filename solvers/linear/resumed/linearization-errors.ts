import type { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { allocateArray, listAt } from '../../../blockmatrix/wasm/pass.ts';
import type { EdgeStore } from '../../../graph/edge-store.ts';
import type { LinearEdges } from './linear-edges.ts';

/** Of some edges: their robust cost, and what their terms make of it but for a constant. */
export interface Measures {
  readonly cost: number;
  readonly modelled: number;
}

/**
 * For each edge in the factor, as last measured: its weighted chi2, and how wrong its term has become, in that unit. With
 * the residual e and its linear model e − d, the *drift* is dᵀΩd, and the *bias* is eᵀΩe − (e − d)ᵀΩ(e − d). Biases
 * cancel while residuals are noise. If they add up, the cost curves otherwise than the terms, however small d is.
 */
export class LinearizationErrors {
  /** The number of edges in the factor. */
  count = 0;
  /** Is told the plain chi2 of each edge that is measured. */
  watcher: ((edge: number, chi2: number) => void) | undefined;
  private readonly store: EdgeStore;
  private readonly edges: LinearEdges;
  private readonly arena: Arena;

  constructor(store: EdgeStore, edges: LinearEdges, arena: Arena) {
    this.store = store;
    this.edges = edges;
    this.arena = arena;
  }

  /** Summed over all edges, as are the next two. */
  get chi2(): number {
    return this.edges.passes.totalChi2(this.edges.state);
  }

  get drift(): number {
    return this.edges.passes.totalDrift(this.edges.state);
  }

  get bias(): number {
    return this.edges.passes.totalBias(this.edges.state);
  }

  /** The edge must be linearised. */
  chi2Of(edge: number): number {
    return this.edges.passes.chi2Of(this.edges.state, edge);
  }

  /** Measures the edges at the estimates. */
  measure(list: readonly number[]): Measures {
    const { passes, state } = this.edges;
    this.edges.select(list);
    this.measureFresh();
    return { cost: passes.talliedCost(state), modelled: passes.talliedModel(state) };
  }

  /** The same for the edges that have joined the selection since the last call. Returns the largest drift among them. */
  measureFresh(): number {
    const { edges } = this;
    const { passes, state } = edges;
    if (passes.enlist(state) === 0) return passes.tally(state, 0);
    edges.measureListed();
    if (this.watcher) for (const edge of edges.selected(passes.firstFresh(state))) this.watcher(edge, edges.chi2(edge));
    return this.store.kernels.size === 0 ? passes.tally(state, 0) : this.tallyRobust();
  }

  /** The edges whose drift is beyond a limit, or not a number, among the selected ones or among all. */
  drifted(limit: number, isAmongSelected = false): number[] {
    return this.listed(() => this.edges.passes.drifted(this.edges.state, limit, Number(isAmongSelected)));
  }

  /** The same for the bias, among all. */
  biased(limit: number): number[] {
    return this.listed(() => this.edges.passes.biased(this.edges.state, limit));
  }

  private tallyRobust(): number {
    const { edges, arena } = this;
    const { passes, state } = edges;
    const fresh = edges.selected(passes.firstFresh(state));
    const { size } = arena;
    const robust = allocateArray(arena, 2 * fresh.length, 8);
    const { f64 } = arena;
    for (let at = 0, to = robust >>> 3; at < fresh.length; at++) {
      const [kernel, chi2] = [this.store.kernels.get(fresh[at]), edges.chi2(fresh[at])];
      f64[to++] = kernel ? kernel.cost(chi2) : chi2;
      f64[to++] = kernel ? kernel.weight(chi2) : 1;
    }
    const worst = passes.tally(state, robust);
    arena.rewind(size);
    return worst;
  }

  private listed(pass: () => number): number[] {
    const { arena } = this;
    const { size } = arena;
    const list = listAt(arena, pass());
    arena.rewind(size);
    return list;
  }
}
