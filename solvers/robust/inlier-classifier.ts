import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Objective } from '../linear/objective.ts';
import { odometryMask } from '../../graph/odometry.ts';
import { gate, quantile, expectedMedianChi2 } from './thresholds.ts';

/**
 * Real errors have heavy tails, and a solve absorbs much of each. So the variance falls below 1 only where the median
 * chi2 is this many times too small.
 */
const HEAVY_TAIL_MARGIN = 25;
const MIN_VARIANCE = 1e-3;
/** About this share of a loop closure's chi2 is left after a solve: its redundancy number. */
const REDUNDANCY = 0.5;
/** A median of fewer errors than this says nothing of the noise. */
const MIN_SAMPLE_SIZE = 10;

/** Tests every edge's chi2 against its gate at the store's estimates, whether or not the last solve used the edge. */
export class InlierClassifier {
  readonly store: GraphStore;
  readonly edges: Int32Array;
  /** By edge index, 1 for odometry and for an edge with a robust kernel of its own. These are never rejected. */
  readonly isKnownInlier: Uint8Array;
  /** The other edges, which may be outliers. */
  readonly candidates: Int32Array;
  /** By edge index, chi2 / `gateOf(edge)` as of the last `evaluate`. Above 1, noise does not explain the error. */
  readonly chi2OverGate: Float64Array;
  /** How many times larger the noise's variance is than the information says. */
  variance = 1;
  private readonly objective: Objective;
  private readonly gates: Float64Array;
  private chi2: Float64Array = new Float64Array(0);

  constructor(arena: Arena, store: GraphStore, edges: Int32Array) {
    this.store = store;
    this.edges = edges;
    this.isKnownInlier = odometryMask(store, edges);
    for (const edge of store.edges.kernels.keys()) this.isKnownInlier[edge] = 1;
    if (store.edges.tables.some(({ type }) => type.marginal)) {
      for (const edge of edges) if (store.edges.type(edge).marginal) this.isKnownInlier[edge] = 1;
    }
    this.candidates = edges.filter((edge) => !this.isKnownInlier[edge]);
    this.chi2OverGate = new Float64Array(this.isKnownInlier.length);
    this.objective = new Objective(arena, store, { free: new Int32Array(0), edges });
    this.gates = new Float64Array(this.isKnownInlier.length);
    for (const { edges, table } of this.objective.batches) {
      const limit = gate(table.dimension);
      for (const edge of edges) this.gates[edge] = limit;
    }
  }

  /** The chi2 above which a candidate is an outlier. */
  gateOf(edge: number): number {
    return this.variance * this.gates[edge];
  }

  /**
   * Estimates the variance from the candidates among the `solved` edges. With m the median of their
   * chi2 / expectedMedianChi2(dimension),
   *
   *   variance = max(m / REDUNDANCY, floor)
   *
   * The floor is 1, or with `allowsSmallVariance`, HEAVY_TAIL_MARGIN · m clamped to [MIN_VARIANCE, 1].
   */
  estimateVariance(solved: Int32Array, allowsSmallVariance: boolean): void {
    this.evaluate();
    const sample = solved.filter((edge) => !this.isKnownInlier[edge]);
    const ratios = new Float64Array(this.chi2.length);
    for (const edge of sample)
      ratios[edge] = this.chi2[edge] / expectedMedianChi2(this.store.edges.table(edge).dimension);
    const median = sample.length < MIN_SAMPLE_SIZE ? REDUNDANCY : quantile(ratios, sample, 0.5);
    this.setVariance(
      Math.max(
        median / REDUNDANCY,
        allowsSmallVariance ? Math.min(1, Math.max(MIN_VARIANCE, HEAVY_TAIL_MARGIN * median)) : 1,
      ),
    );
  }

  /** To be called when the estimates have changed. */
  evaluate(): void {
    this.objective.states.load();
    this.chi2 = this.objective.chi2ByEdge();
    this.setVariance(this.variance);
  }

  setVariance(variance: number): void {
    const { chi2OverGate, edges, chi2 } = this;
    this.variance = variance;
    for (let at = 0; at < edges.length; at++) {
      const ratio = chi2[edges[at]] / this.gateOf(edges[at]);
      chi2OverGate[edges[at]] = Number.isNaN(ratio) ? Infinity : ratio;
    }
  }

  /** The edges of `among` that are known inliers, or whose chi2 is at most `limit` times their gate. */
  within(limit: number, among = this.edges): Int32Array {
    return among.filter((edge) => this.isKnownInlier[edge] === 1 || this.chi2OverGate[edge] <= limit);
  }

  /**
   * Twice the negative log-likelihood, where any outlier is as likely as an edge at its gate. Lower is better. With
   * r = chi2 / variance, it is the sum of
   *
   *   ρ(r)                                   for a known inlier, where ρ is its own kernel or the identity
   *   r + dimension · ln max(1, variance)    for a candidate within its gate
   *   gate(dimension)                        for a candidate beyond it
   */
  score(): number {
    const inflation = Math.log(Math.max(1, this.variance));
    let score = 0;
    for (const edge of this.edges) {
      const ratio = this.chi2[edge] / this.variance;
      if (this.isKnownInlier[edge]) score += this.store.edges.kernels.get(edge)?.cost(ratio) ?? ratio;
      else if (this.chi2OverGate[edge] > 1) score += this.gates[edge];
      else score += ratio + inflation * this.store.edges.table(edge).dimension;
    }
    return Number.isNaN(score) ? Infinity : score;
  }

  /** The candidates that noise does not explain. */
  rejected(): Int32Array {
    return this.candidates.filter((edge) => this.chi2OverGate[edge] > 1);
  }

  /** Returns a function that brings back the present estimates and variance. */
  snapshot(): () => void {
    const { variance } = this;
    const estimates = this.store.vertices.clone();
    return () => {
      this.store.vertices.copyEstimates(estimates);
      this.variance = variance;
      this.evaluate();
    };
  }
}
