import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Objective } from '../linear/objective.ts';
import { odometryMask } from '../structure/odometry.ts';
import { gate, quantile, typicalChi2 } from './thresholds.ts';

/**
 * Real errors have long tails, and a solve hides much of each. So information counts as too cautious only where the median
 * chi2 is so many times too small, and then only down to the least variance.
 */
const CAUTION = 25;
const LEAST_VARIANCE = 1e-3;
/** About this share of a loop's chi2 is left when the map has given way to it. */
const UNABSORBED = 0.5;
/** A median of fewer errors than this says nothing of the noise. */
const LEAST_SAMPLE = 10;

/** Measures every edge against the store's estimates, whether or not it is in use. */
export class Jury {
  readonly store: GraphStore;
  readonly edges: Int32Array;
  /** By edge index, 1 for odometry and for an edge with a robust kernel of its own. These are never rejected. */
  readonly trusted: Uint8Array;
  /** The others. */
  readonly suspects: Int32Array;
  /** By edge index, its chi2 as of the last `measure`, in units of its gate. Above 1, noise does not explain it. */
  readonly excess: Float64Array;
  /** How many times larger the noise's variance is than the information says. */
  variance = 1;
  private readonly objective: Objective;
  private readonly gates: Float64Array;
  private chi2: Float64Array = new Float64Array(0);

  constructor(arena: Arena, store: GraphStore, edges: Int32Array) {
    this.store = store;
    this.edges = edges;
    this.trusted = odometryMask(store, edges);
    for (const edge of store.edges.kernels.keys()) this.trusted[edge] = 1;
    this.suspects = edges.filter((edge) => !this.trusted[edge]);
    this.excess = new Float64Array(this.trusted.length);
    this.objective = new Objective(arena, store, { free: new Int32Array(0), edges });
    this.gates = new Float64Array(this.trusted.length);
    for (const { edges, table } of this.objective.batches) {
      const limit = gate(table.dimension);
      for (const edge of edges) this.gates[edge] = limit;
    }
  }

  /** The chi2 at which an edge's excess is 1. */
  gateOf(edge: number): number {
    return this.variance * this.gates[edge];
  }

  /** Takes the variance from the edges that the estimates were solved for. Only if `isStrict` may it fall below 1. */
  calibrate(solved: Int32Array, isStrict: boolean): void {
    this.measure();
    const sample = solved.filter((edge) => !this.trusted[edge]);
    const ratios = new Float64Array(this.chi2.length);
    for (const edge of sample) ratios[edge] = this.chi2[edge] / typicalChi2(this.store.edges.table(edge).dimension);
    const typical = sample.length < LEAST_SAMPLE ? UNABSORBED : quantile(ratios, sample, 0.5);
    this.setVariance(
      Math.max(typical / UNABSORBED, isStrict ? Math.min(1, Math.max(LEAST_VARIANCE, CAUTION * typical)) : 1),
    );
  }

  /** To be called when the estimates have changed. */
  measure(): void {
    this.objective.states.load();
    this.chi2 = this.objective.chi2ByEdge();
    this.setVariance(this.variance);
  }

  setVariance(variance: number): void {
    const { excess, edges, chi2 } = this;
    this.variance = variance;
    for (let at = 0; at < edges.length; at++) {
      const ratio = chi2[edges[at]] / this.gateOf(edges[at]);
      excess[edges[at]] = Number.isNaN(ratio) ? Infinity : ratio;
    }
  }

  /** The trusted edges, and those of `among` with no more than this excess. */
  within(limit: number, among = this.edges): Int32Array {
    return among.filter((edge) => this.trusted[edge] === 1 || this.excess[edge] <= limit);
  }

  /** Twice the negative log-likelihood, where any false edge is as likely as one at its gate. Lower is better. */
  score(): number {
    const inflation = Math.log(Math.max(1, this.variance));
    let score = 0;
    for (const edge of this.edges) {
      const ratio = this.chi2[edge] / this.variance;
      if (this.trusted[edge]) score += this.store.edges.kernels.get(edge)?.cost(ratio) ?? ratio;
      else if (this.excess[edge] > 1) score += this.gates[edge];
      else score += ratio + inflation * this.store.edges.table(edge).dimension;
    }
    return Number.isNaN(score) ? Infinity : score;
  }

  /** The suspects that noise does not explain. */
  rejected(): Int32Array {
    return this.suspects.filter((edge) => this.excess[edge] > 1);
  }

  /** Returns a function that brings back the present estimates and variance. */
  remember(): () => void {
    const { variance } = this;
    const estimates = this.store.vertices.clone();
    return () => {
      this.store.vertices.copyEstimates(estimates);
      this.variance = variance;
      this.measure();
    };
  }
}
