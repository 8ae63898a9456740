import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';

/** An estimate is known to about so much of its size, after the few operations of a retraction and a residual. */
const ROUNDING = 4 * Number.EPSILON;

/**
 * Σ Hᵢᵢ·δᵢ² over a vertex's increment, where δᵢ is the rounding of the numbers that entry i moves: the cost that is left
 * at a perfect fit. Its numbers start at `values[at]`, and its part of H's diagonal at `diagonal[first]`.
 */
export function roundingCost(
  { identity, dimension, pose }: VertexType,
  values: Float64Array,
  at: number,
  diagonal: ArrayLike<number>,
  first: number,
): number {
  let largest = 0;
  for (let own = 0; own < identity.length; own++) largest = Math.max(largest, Math.abs(values[at + own]));
  const isPlain = !pose && identity.length === dimension;
  let cost = 0;
  for (let entry = 0; entry < dimension; entry++) {
    const size = isPlain ? values[at + entry] : largest;
    cost += diagonal[first + entry] * size * size;
  }
  return ROUNDING * ROUNDING * cost;
}

/** Rounding that costs more than this has left an edge several standard deviations off. */
const UNRESOLVED = 100;

/** Sums the `roundingCost` of some vertices. */
export class RoundingNoise {
  total = 0;
  count = 0;
  private worst = { vertex: NO_VERTEX, cost: UNRESOLVED };

  /** A vertex whose edges are finer than its coordinates can be, if there is one. */
  get unresolved(): number | undefined {
    return this.worst.vertex === NO_VERTEX ? undefined : this.worst.vertex;
  }

  add(vertex: number, cost: number): void {
    this.total += cost;
    this.count++;
    if (cost > this.worst.cost) this.worst = { vertex, cost };
  }
}
