import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { odometryMask } from '../../graph/odometry.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Objective } from '../linear/objective.ts';
import { timesOf, type TimeOf } from './revisits.ts';
import { gate, edgeVariance, LEAST_GATE, LEAST_SAMPLE, spreadOf } from './thresholds.ts';

/** What keeps a variance from falling far below 1: the stated noise, which it never is below; the median error; or that and the tail. */
export type VarianceFloor = 'stated' | 'median' | 'tail';

/** What the order of travel says of a graph's edges. */
export interface Path {
  readonly timeOf: TimeOf;
  /** By edge index, 1 for those that are never rejected. */
  readonly isKnownInlier: Uint8Array;
}

/** The order is that of the ids. Odometry is known to be true, as is an edge with a robust kernel of its own or a marginal prior. */
export function pathOf(store: GraphStore, edges: Int32Array): Path {
  const isKnownInlier = odometryMask(store, edges);
  for (const edge of store.edges.kernels.keys()) isKnownInlier[edge] = 1;
  if (store.edges.tables.some(({ type }) => type.marginal)) {
    for (const edge of edges) if (store.edges.type(edge).marginal) isKnownInlier[edge] = 1;
  }
  return { timeOf: timesOf(store), isKnownInlier };
}

/** Tests every edge's chi2 against its gate at the store's estimates, whether or not the last solve used the edge. */
export class InlierClassifier implements Path {
  readonly store: GraphStore;
  readonly edges: Int32Array;
  readonly timeOf: TimeOf;
  readonly isKnownInlier: Uint8Array;
  /** The other edges, which may be outliers. */
  readonly candidates: Int32Array;
  /** By edge index, 1 for a candidate that the map can fit only by bending. It has the least gate. */
  readonly isRefuted: Uint8Array;
  /** By edge index, chi2 / `gateOf(edge)` as of the last `evaluate`. Above 1, noise does not explain the error. */
  readonly chi2OverGate: Float64Array;
  /** By table of edges, how many times larger the noise's variance is than the information says. Each sensor errs in its own way. */
  variances: readonly number[];
  private readonly objective: Objective;
  /** By table, at a variance of 1. */
  private readonly gates: readonly number[];
  private chi2: Float64Array = new Float64Array(0);

  constructor(arena: Arena, store: GraphStore, edges: Int32Array, path = pathOf(store, edges)) {
    this.store = store;
    this.edges = edges;
    this.timeOf = path.timeOf;
    this.isKnownInlier = path.isKnownInlier;
    this.candidates = edges.filter((edge) => !this.isKnownInlier[edge]);
    this.isRefuted = new Uint8Array(this.isKnownInlier.length);
    this.chi2OverGate = new Float64Array(this.isKnownInlier.length);
    this.objective = new Objective(arena, store, { free: new Int32Array(0), edges });
    this.gates = store.edges.tables.map(({ dimension }) => gate(dimension));
    this.variances = this.gates.map(() => 1);
  }

  /** The chi2 above which a candidate is an outlier. */
  gateOf(edge: number): number {
    const table = this.store.edges.tableIndex(edge);
    return this.isRefuted[edge] ? LEAST_GATE : Math.max(LEAST_GATE, this.variances[table] * this.gates[table]);
  }

  /**
   * Estimates the variances from the candidates among the `solved` edges. A table with
   * too few of those takes the largest of the others', if that is above 1.
   */
  estimateVariances(solved: Int32Array, floor: VarianceFloor): void {
    this.evaluate();
    const { edges } = this.store;
    const samples = edges.tables.map((): number[] => []);
    for (const edge of solved) if (!this.isKnownInlier[edge]) samples[edges.tableIndex(edge)].push(this.chi2[edge]);
    const found = samples.map((sample, table) => {
      if (sample.length < LEAST_SAMPLE) return undefined;
      const { typical, tail } = spreadOf(Float64Array.from(sample), edges.tables[table].dimension);
      return edgeVariance({ typical, tail: { stated: 1, median: typical, tail }[floor] });
    });
    const largest = Math.max(1, ...found.map((variance) => variance ?? 1));
    this.setVariances(found.map((variance) => variance ?? largest));
  }

  /** To be called when the estimates have changed. */
  evaluate(): void {
    this.objective.states.load();
    this.chi2 = this.objective.chi2ByEdge();
    this.setVariances(this.variances);
  }

  setVariances(variances: readonly number[]): void {
    const { chi2OverGate, edges, chi2 } = this;
    this.variances = variances;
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
    const { edges } = this.store;
    const inflations = this.variances.map((variance) => Math.log(Math.max(1, variance)));
    let score = 0;
    for (const edge of this.edges) {
      const table = edges.tableIndex(edge);
      const ratio = this.chi2[edge] / this.variances[table];
      if (this.isKnownInlier[edge]) score += edges.kernels.get(edge)?.cost(ratio) ?? ratio;
      else if (this.chi2OverGate[edge] > 1) score += this.gates[table];
      else score += ratio + inflations[table] * edges.tables[table].dimension;
    }
    return Number.isNaN(score) ? Infinity : score;
  }

  /** The candidates that noise does not explain. */
  rejected(): Int32Array {
    return this.candidates.filter((edge) => this.chi2OverGate[edge] > 1);
  }

  /** Returns a function that brings back the present estimates and variances. */
  snapshot(): () => void {
    const { variances } = this;
    const estimates = this.store.vertices.clone();
    return () => {
      this.store.vertices.copyEstimates(estimates);
      this.variances = variances;
      this.evaluate();
    };
  }
}
