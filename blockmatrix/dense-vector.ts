import { blockPasses } from './passes.ts';
import type { Arena } from './wasm/arena.ts';

/** A vector of doubles that kernels can reach. */
export class DenseVector {
  readonly arena: Arena;
  readonly address: number;
  readonly length: number;

  /** It starts as zeros, or else holds anything, and then takes no memory until it is written. */
  constructor(arena: Arena, length: number, isZero = true) {
    this.arena = arena;
    this.address = arena.allocate(8 * length);
    this.length = length;
    if (isZero) this.values.fill(0);
  }

  static from(arena: Arena, values: ArrayLike<number>): DenseVector {
    const vector = new DenseVector(arena, values.length);
    vector.values.set(values);
    return vector;
  }

  /** A view that is valid until the arena's next allocation. */
  get values(): Float64Array {
    return this.arena.doubles(this.address, this.length);
  }

  dot(other: DenseVector): number {
    return blockPasses.dot(this.arena, this.address, other.address, this.length);
  }

  /** Σ weights[i]·this[i]². */
  weightedSquare(weights: DenseVector): number {
    return blockPasses.weightedSquare(this.arena, this.address, weights.address, this.length);
  }

  scale(factor: number): void {
    blockPasses.scale(this.arena, this.address, factor, this.length);
  }

  /** Adds one[i]·other[i] to each entry. */
  addProducts(one: DenseVector, other: DenseVector): void {
    blockPasses.addProducts(this.arena, this.address, one.address, other.address, this.length);
  }

  addMultiple(factor: number, other: DenseVector): void {
    blockPasses.addMultiple(this.arena, this.address, factor, other.address, this.length);
  }
}
