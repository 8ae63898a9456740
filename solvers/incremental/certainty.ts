import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { canPlace } from '../../graph/placement.ts';
import type { LinearModel } from '../linear/resumed/linear-model.ts';
import type { Prior } from './priors.ts';
import { isDefiniteOver } from './quadratic.ts';

// What makes a vertex certain: one of these, or an edge, as its index plus `EDGE`.
export const NOTHING = 0;
export const HOLD = 1;
const PRIOR = 2;
export const EDGE = 3;

/**
 * Which vertices are *certain* to be determined: those that a chain of edges and marginal priors, each of full rank and
 * able to place the next vertex, leads to from a held one or from the world. Pivots cannot tell that, because at the end
 * of a long chain they are as small as in a free direction. A change costs only what depended on it.
 */
export class Certainty {
  /** The vertices whose standing may have changed. */
  readonly changed = new Set<number>();
  private readonly model: LinearModel;
  private readonly onPlaced: (vertex: number, edge: number) => void;
  private bases = new Int32Array(0);

  /** `onPlaced` is told of each vertex that an edge makes certain. */
  constructor(model: LinearModel, onPlaced: (vertex: number, edge: number) => void) {
    this.model = model;
    this.onPlaced = onPlaced;
  }

  basis(vertex: number): number {
    return vertex < this.bases.length ? this.bases[vertex] : NOTHING;
  }

  has(vertex: number): boolean {
    return this.basis(vertex) !== NOTHING;
  }

  set(vertex: number, basis: number): void {
    this.bases = withRoom(this.bases, vertex + 1);
    this.bases[vertex] = basis;
    this.changed.add(vertex);
  }

  /** For a vertex whose basis has gone into a marginal prior. Its standing stays the same. */
  restOnPrior(vertex: number): void {
    this.bases[vertex] = PRIOR;
  }

  /** Whether the edge can place the vertex from certain ones. */
  determines(edge: number, vertex: number): boolean {
    const { edges } = this.model.store;
    if (!this.model.edges.has(edge) || !edges.isDefinite(edge)) return false;
    for (let position = 0; position < edges.arity(edge); position++) {
      const end = edges.end(edge, position);
      if (!(end === vertex ? canPlace(edges.type(edge), position) : this.has(end))) return false;
    }
    return true;
  }

  /** Makes certain what edges can, among the given vertices and from those onwards. `pending` gains what it reaches. */
  spread(pending: number[]): void {
    const { model } = this;
    for (let next = 0; next < pending.length; next++) {
      const vertex = pending[next];
      if (this.has(vertex)) continue;
      const edge = model.incidence.of(vertex).find((candidate) => this.determines(candidate, vertex));
      if (edge === undefined) continue;
      this.set(vertex, EDGE + edge);
      this.onPlaced(vertex, edge);
      model.forNeighbors(vertex, (other) => this.has(other) || pending.push(other));
    }
  }

  /** Goes on through the priors of the changed vertices. Each makes all its vertices certain or none, in cubic time. */
  spreadThroughPriors(): void {
    const { model } = this;
    const pending = new Set<Prior>();
    for (const vertex of this.changed) for (const prior of model.priors.of(vertex)) pending.add(prior);
    for (const prior of pending) {
      pending.delete(prior);
      const { quadratic, origin } = prior;
      const open = quadratic.vertices.filter((vertex) => !this.has(vertex));
      const isTied = origin.isAbsolute || open.length < quadratic.vertices.length;
      if (open.length === 0 || !isTied || !isDefiniteOver(quadratic, open)) continue;
      const reached: number[] = [];
      for (const vertex of open) {
        this.set(vertex, PRIOR);
        model.forNeighbors(vertex, (other) => reached.push(other));
      }
      this.spread(reached);
      for (const vertex of reached) for (const other of model.priors.of(vertex)) pending.add(other);
    }
  }

  /** Takes back the certainty of a vertex and of all that depends on it. */
  withdraw(start: number): void {
    const pending = [start];
    for (let vertex = pending.pop(); vertex !== undefined; vertex = pending.pop()) {
      if (!this.has(vertex)) continue;
      this.set(vertex, NOTHING);
      this.forDependents(vertex, (other) => pending.push(other));
    }
  }

  /** Visits those whose basis is one of the vertex's edges, or may be one of its priors. */
  forDependents(vertex: number, visit: (other: number) => void): void {
    const { incidence, priors, store } = this.model;
    for (const edge of incidence.of(vertex)) {
      for (const other of store.edges.ends(edge)) if (this.basis(other) === EDGE + edge) visit(other);
    }
    for (const { quadratic } of priors.of(vertex)) {
      for (const other of quadratic.vertices) if (this.basis(other) === PRIOR) visit(other);
    }
  }
}
