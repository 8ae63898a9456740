import { MethodTable } from '../method-table.ts';
import type { Packed } from '../packed/pattern.ts';
import type { Arena } from '../wasm/arena.ts';
import { BlockFormat } from './block.ts';

/** A matrix laid out for products with vectors. */
export interface Format {
  /** What the values and the indices take. */
  readonly bytes: number;
  /** y ← A·x. The lengths have been checked, and the vectors may be the same. */
  multiplyInto(y: Float64Array, x: ArrayLike<number>): void;
}

/** Lays a matrix out, in the arena if kernels read it. */
export type LayOut = (matrix: Packed, arena: Arena) => Format;

export const SPMV = new MethodTable<LayOut, [matrix: Packed]>(
  'a matrix-vector product on the CPU',
  { block: (matrix, arena) => new BlockFormat(matrix, arena) },
  () => 'block',
);
