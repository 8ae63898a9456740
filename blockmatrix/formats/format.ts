import type { Packed } from '../packed/pattern.ts';
import type { Arena } from '../wasm/arena.ts';

/** A matrix laid out for products with vectors. */
export interface Format {
  /** What the values and the indices take. */
  readonly bytes: number;
  /** y ← A·x. The lengths have been checked, and the vectors may be the same. */
  multiplyInto(y: Float64Array, x: ArrayLike<number>): void;
  /** y ← Aᵀ·x, where the layout serves both. */
  multiplyTransposedInto?(y: Float64Array, x: ArrayLike<number>): void;
  /** The matrix, from the layout's own arrays. */
  toPacked(): Packed;
}

/** Lays a matrix out, in the arena if kernels read it. */
export type LayOut = (matrix: Packed, arena: Arena) => Format;
