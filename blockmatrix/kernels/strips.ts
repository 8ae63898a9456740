/**
 * How dense matrices are laid out for the tiled kernels. Rows go in *strips* of four, and a strip holds its columns one
 * after another, so a 4 × 4 *tile* is 128 contiguous bytes and a product reads both operands in order, with no packing.
 *
 * A *triangle* is the lower half of a symmetric or triangular matrix: strip `i` has `i + 1` tiles. What lies above the
 * diagonal in a diagonal tile means nothing. A *rectangle*'s strips all have its exact number of columns. Rows that only
 * fill up the last strip are zero. A *panel* is a triangle followed by a rectangle of the same width: some columns of a
 * Cholesky factor. A factor's diagonal is stored as its reciprocals.
 */

import type { I32 } from '../wasm/values.ts';

export const STRIP_ROWS = 4;
/** Bytes from one column of a strip to the next. */
export const COLUMN = 32;
export const TILE = 128;

export function stripCount(rows: number): number {
  return (rows + 3) >>> 2;
}

export function triangleBytes(size: number): number {
  return triangleOffset(4 * stripCount(size), 0);
}

export function panelBytes(columns: number, rowsBelow: number): number {
  return triangleBytes(columns) + stripCount(rowsBelow) * columns * COLUMN;
}

export function triangleOffset(row: number, column: number): number {
  const strip = row >>> 2;
  return (TILE / 2) * strip * (strip + 1) + COLUMN * column + 8 * (row & 3);
}

export function rectangleOffset(columns: number, row: number, column: number): number {
  return COLUMN * ((row >>> 2) * columns + column) + 8 * (row & 3);
}

/** `stripCount` in generated code. */
export function stripsOf(rows: I32): I32 {
  return rows.add(3).shiftRight(2);
}

/** In generated code, where a strip starts in a triangle. That is also the size of a triangle of so many strips. */
export function stripOffset(strip: I32): I32 {
  return strip.mul(strip.add(1)).mul(TILE / 2);
}
