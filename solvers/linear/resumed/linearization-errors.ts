import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import type { EdgeStore } from '../../../graph/edge-store.ts';
import type { LinearEdges } from './linear-edges.ts';

/** A running sum is taken afresh once it has fallen below this share of its peak, whose rounding it still carries. */
const LEAST_SHARE = 1e-6;

/** Values by index, with their sum. */
class Totalled {
  values = new Float64Array(0);
  private sum = 0;
  /** The sum of their magnitudes. */
  private size = 0;
  private peak = 0;

  get total(): number {
    if (!(this.size >= LEAST_SHARE * this.peak)) {
      this.sum = this.values.reduce((sum, value) => sum + value, 0);
      this.size = this.peak = this.values.reduce((sum, value) => sum + Math.abs(value), 0);
    }
    return this.sum;
  }

  set(index: number, value: number): void {
    if (index >= this.values.length) this.values = withRoom(this.values, index + 1);
    this.sum += value - this.values[index];
    this.size += Math.abs(value) - Math.abs(this.values[index]);
    this.values[index] = value;
    if (this.size > this.peak) this.peak = this.size;
  }
}

/** Of some edges: their robust cost, what their terms make of it but for a constant, and the largest drift among them. */
export interface Measures {
  readonly cost: number;
  readonly modelled: number;
  readonly worst: number;
}

/**
 * For each edge in the factor, as last measured: its weighted chi2, and how wrong its term has become, in that unit. With
 * the residual e and its linear model e − d, the *drift* is dᵀΩd, and the *bias* is eᵀΩe − (e − d)ᵀΩ(e − d). Biases
 * cancel while residuals are noise. If they add up, the cost curves otherwise than the terms, however small d is.
 */
export class LinearizationErrors {
  /** The number of edges in the factor. */
  count = 0;
  readonly chi2 = new Totalled();
  readonly drift = new Totalled();
  readonly bias = new Totalled();
  private readonly store: EdgeStore;
  private readonly edges: LinearEdges;

  constructor(store: EdgeStore, edges: LinearEdges) {
    this.store = store;
    this.edges = edges;
  }

  /** Measures the edges at the estimates. */
  measure(list: readonly number[]): Measures {
    const { edges } = this;
    const { kernels } = this.store;
    edges.measure(list);
    let cost = 0;
    let modelled = 0;
    let worst = 0;
    for (let at = 0; at < list.length; at++) {
      const edge = list[at];
      let chi2 = edges.chi2(edge);
      let drift = edges.drift(edge);
      let bias = edges.bias(edge);
      const kernel = kernels.size > 0 ? kernels.get(edge) : undefined;
      cost += kernel ? kernel.cost(chi2) : chi2;
      modelled += (kernel ? edges.weight(edge) : 1) * (chi2 - bias);
      if (kernel) {
        // A changed weight is a changed pull, whose effect is at most its square over the edge's own stiffness.
        const used = edges.weight(edge);
        const due = kernel.weight(chi2);
        drift = used * drift + (used === due ? 0 : (chi2 * (due - used) ** 2) / Math.max(used, due));
        bias *= used;
        chi2 *= due;
      }
      this.chi2.set(edge, chi2);
      this.drift.set(edge, drift);
      this.bias.set(edge, bias);
      worst = Math.max(worst, drift);
    }
    return { cost, modelled, worst };
  }

  /** The edges whose drift or bias is beyond a limit, or not a number, among the given ones or among all. */
  above({ values }: Totalled, limit: number, among?: readonly number[]): number[] {
    const edges = [];
    for (let at = 0; at < (among ?? values).length; at++) {
      const edge = among ? among[at] : at;
      if (!(Math.abs(values[edge]) <= limit)) edges.push(edge);
    }
    return edges;
  }

  remove(edge: number): void {
    this.chi2.set(edge, 0);
    this.drift.set(edge, 0);
    this.bias.set(edge, 0);
  }
}
