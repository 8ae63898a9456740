import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import type { EdgeStore } from '../../../graph/edge-store.ts';
import type { LinearEdges } from './linear-edges.ts';

/** A running sum is taken afresh once it has fallen below this share of its peak, whose rounding it still carries. */
const LEAST_SHARE = 1e-6;

/** Values by index, with their sum. */
class Totalled {
  values = new Float64Array(0);
  private sum = 0;
  private peak = 0;

  get total(): number {
    if (!(this.sum >= LEAST_SHARE * this.peak))
      this.sum = this.peak = this.values.reduce((sum, value) => sum + value, 0);
    return this.sum;
  }

  set(index: number, value: number): void {
    if (index >= this.values.length) this.values = withRoom(this.values, index + 1);
    this.sum += value - this.values[index];
    this.values[index] = value;
    if (this.sum > this.peak) this.peak = this.sum;
  }
}

/** For each edge in the factor, as last measured: its weighted chi2, and how wrong its term has become, in that unit. */
export class LinearizationErrors {
  /** The number of edges in the factor. */
  count = 0;
  readonly chi2 = new Totalled();
  readonly drift = new Totalled();
  private readonly store: EdgeStore;
  private readonly edges: LinearEdges;

  constructor(store: EdgeStore, edges: LinearEdges) {
    this.store = store;
    this.edges = edges;
  }

  /** Measures the edges at the estimates. Returns their robust cost, and the largest drift among them. */
  measure(list: readonly number[]): { cost: number; worst: number } {
    const { edges } = this;
    const { kernels } = this.store;
    edges.measure(list);
    let cost = 0;
    let worst = 0;
    for (let at = 0; at < list.length; at++) {
      const edge = list[at];
      let chi2 = edges.chi2(edge);
      let drift = edges.drift(edge);
      const kernel = kernels.size > 0 ? kernels.get(edge) : undefined;
      cost += kernel ? kernel.cost(chi2) : chi2;
      if (kernel) {
        // A changed weight is a changed pull, whose effect is at most its square over the edge's own stiffness.
        const used = edges.weight(edge);
        const due = kernel.weight(chi2);
        drift = used * drift + (used === due ? 0 : (chi2 * (due - used) ** 2) / Math.max(used, due));
        chi2 *= due;
      }
      this.chi2.set(edge, chi2);
      this.drift.set(edge, drift);
      worst = Math.max(worst, drift);
    }
    return { cost, worst };
  }

  /** The edges whose drift is above a limit, or not a number, among the given ones or among all. */
  driftedAbove(limit: number, among?: readonly number[]): number[] {
    const { values } = this.drift;
    const edges = [];
    for (let at = 0; at < (among ?? values).length; at++) {
      const edge = among ? among[at] : at;
      if (!(values[edge] <= limit)) edges.push(edge);
    }
    return edges;
  }

  remove(edge: number): void {
    this.chi2.set(edge, 0);
    this.drift.set(edge, 0);
  }
}
