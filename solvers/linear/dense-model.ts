import { leastSquares } from '../../blockmatrix/dense/qr.ts';
import { dot, identity, scaled, type Rows } from '../../blockmatrix/dense/rows.ts';
import {
  columnsOf,
  linearize,
  numbersOf,
  retracted,
  whitened,
  whitenedResidual,
  type Numbers,
} from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isUnrestrained, type LinearModel, type Solving, type Trial } from './linear-model.ts';
import type { Score } from './objective.ts';

/** Exact data is fitted to a chi2 of this. */
const EXACT = 1e-16;

/** A few unknowns that some edges depend on, while all else stays at the store's estimates. */
export interface Unknowns {
  /** An edge's numbers at a state. */
  numbersAt(state: readonly number[], edge: number): Numbers;
  /** An edge's Jacobian by the unknowns, from that by its vertices. */
  chain(state: readonly number[], edge: number, jacobian: Rows): number[][];
  moved(state: readonly number[], step: readonly number[]): number[];
}

/** A problem that is too small to be worth kernels, such as one landmark's. It does not change the store. */
export class DenseModel implements LinearModel {
  state: readonly number[];
  score: Score;
  private readonly store: GraphStore;
  private readonly edges: readonly number[];
  private readonly unknowns: Unknowns;
  private readonly isRobust: boolean;
  private tried: { readonly state: readonly number[]; readonly score: Score };
  private known: { jacobian: number[][]; residual: number[] } | undefined;

  constructor(
    store: GraphStore,
    edges: readonly number[],
    unknowns: Unknowns,
    start: readonly number[],
    isRobust = true,
  ) {
    this.store = store;
    this.edges = edges;
    this.unknowns = unknowns;
    this.isRobust = isRobust;
    this.state = start;
    this.score = this.scoreAt(start);
    this.tried = { state: start, score: this.score };
  }

  get rowCount(): number {
    return this.edges.reduce((sum, edge) => sum + this.store.edges.table(edge).dimension, 0);
  }

  /** The whitened rows at the state, with the robust weights. */
  get rows(): { readonly jacobian: Rows; readonly residual: readonly number[] } {
    if (this.known) return this.known;
    const { store, state, unknowns } = this;
    const rows = { jacobian: [] as number[][], residual: [] as number[] };
    for (const edge of this.edges) {
      const type = store.edges.type(edge);
      const own = whitened(type, store.edges.values(edge), linearize(type, unknowns.numbersAt(state, edge)));
      const root = this.rootOfWeight(edge, own.residual);
      rows.residual.push(...scaled(own.residual, root));
      rows.jacobian.push(...unknowns.chain(state, edge, own.jacobian).map((row) => scaled(row, root)));
    }
    return (this.known = rows);
  }

  scoreAt(state: readonly number[]): Score {
    let [chi2, cost] = [0, 0];
    for (const edge of this.edges) {
      const error = this.errorOf(edge, state);
      chi2 += dot(error, error);
      cost += this.kernelOf(edge)?.cost(dot(error, error)) ?? dot(error, error);
    }
    return { chi2, cost };
  }

  allowance(tolerance: number): number {
    return tolerance * this.score.cost + EXACT;
  }

  noise(): number {
    const size = Math.max(...this.state.map(Math.abs));
    return this.rows.jacobian.reduce((sum, row) => sum + dot(row, row), 0) * (4 * Number.EPSILON * size) ** 2;
  }

  /** All unknowns are damped alike, so a direction that the edges leave free is not taken. */
  // eslint-disable-next-line require-yield -- It solves on the CPU, so there is nothing to wait on.
  *try(damping: number): Solving<Trial> {
    const { jacobian, residual } = this.rows;
    const weight = jacobian.reduce((sum, row) => sum + dot(row, row), 0);
    const springs = identity(jacobian[0].length).map((row) => scaled(row, Math.sqrt(damping * weight)));
    const targets = [...residual.map((entry) => [-entry]), ...springs.map(() => [0])];
    const step = leastSquares([...jacobian, ...springs], targets).flat();
    const slope = -jacobian.reduce((sum, row, at) => sum + residual[at] * dot(row, step), 0);
    const squaredLength = weight * dot(step, step);
    const predicted = slope + damping * squaredLength;
    const state = this.unknowns.moved(this.state, step);
    this.tried = { state, score: this.scoreAt(state) };
    const gain = this.score.cost - this.tried.score.cost;
    return { slope, predicted, gain, damping, squaredLength, isFull: isUnrestrained(predicted - slope, predicted) };
  }

  accept(): void {
    ({ state: this.state, score: this.score } = this.tried);
    this.known = undefined;
  }

  reject(): void {}

  private errorOf(edge: number, state: readonly number[]): number[] {
    const { edges } = this.store;
    return whitenedResidual(edges.type(edge), edges.values(edge), this.unknowns.numbersAt(state, edge));
  }

  private kernelOf(edge: number) {
    return this.isRobust ? this.store.edges.kernels.get(edge) : undefined;
  }

  private rootOfWeight(edge: number, error: readonly number[]): number {
    return Math.sqrt(this.kernelOf(edge)?.weight(dot(error, error)) ?? 1);
  }
}

/** One vertex's increment, but for the entries that are held, with the other vertices of its `edges` where the store has them now. A state is its numbers. */
export function vertexUnknowns(store: GraphStore, vertex: number, edges: readonly number[]): Unknowns {
  const known = new Map<number, { numbers: Numbers; position: number }>();
  for (const edge of edges)
    known.set(edge, { numbers: numbersOf(store, edge), position: store.edges.positionOf(edge, vertex) });
  const of = (edge: number) => known.get(edge) as { numbers: Numbers; position: number };
  const held = store.vertices.held.get(vertex);
  const withoutHeld = (row: readonly number[]) => row.map((entry, at) => (held?.includes(at) ? 0 : entry));
  return {
    numbersAt: (state, edge) => of(edge).numbers.with(of(edge).position, state),
    chain(_, edge, jacobian) {
      const columns = columnsOf(store, edge, of(edge).position, jacobian);
      return held ? columns.map(withoutHeld) : columns;
    },
    moved: (state, step) => retracted(store.vertices.type(vertex), state, held ? withoutHeld(step) : step),
  };
}
