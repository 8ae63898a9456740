/**
 * Brings doubles into the range of f32 and back, by powers of two, which is exact. For A·B, each row of A and each
 * column of B gets its own. A *scale* is kept as its square root, so that the product of two never overflows.
 */

import type { Packed } from '../packed/pattern.ts';

/** The largest entry of a row or a column goes near 2⁴⁰: sums of products stay finite, and small entries have room. */
const TARGET_EXPONENT = 40;
const LARGEST_ROOT_EXPONENT = 500;

/** For each scalar row and column. An absent side is not scaled. */
export interface Scales {
  readonly rows?: Float64Array;
  readonly columns?: Float64Array;
}

/** The scale for entries of which this is the largest magnitude. */
export function scaleFor(largest: number): number {
  if (!Number.isFinite(largest)) throw new RangeError(`The GPU takes only finite numbers, not ${largest}.`);
  return 2 ** Math.min(LARGEST_ROOT_EXPONENT, Math.floor((TARGET_EXPONENT - Math.log2(largest)) / 2));
}

export function largestMagnitude(values: ArrayLike<number>, begin = 0, end = values.length): number {
  let largest = 0;
  for (let at = begin; at < end; at++) largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}

export function scalesOf(matrix: Packed, axis: 'rows' | 'columns'): Float64Array {
  const { values } = matrix;
  const largest = new Float64Array(matrix.pattern[axis].length);
  const byRow = axis === 'rows';
  forEachRun(matrix, (first, top, height, column) => {
    for (let row = 0; row < height; row++) {
      const index = byRow ? top + row : column;
      largest[index] = Math.max(largest[index], Math.abs(values[first + row]));
    }
  });
  return largest.map(scaleFor);
}

export function scaled(matrix: Packed, scales: Scales): Packed {
  const copy = { pattern: matrix.pattern, values: matrix.values.slice() };
  rescale(copy, scales, false);
  return copy;
}

/** Undoes the scales, in place. */
export function unscale(matrix: Packed, scales: Scales): void {
  rescale(matrix, scales, true);
}

/** Runs a product on scaled operands, and scales its result back. */
export async function withScaling(
  a: Packed,
  b: Packed,
  multiply: (a: Packed, b: Packed) => Promise<Packed>,
): Promise<Packed> {
  const [rows, columns] = [scalesOf(a, 'rows'), scalesOf(b, 'columns')];
  const product = await multiply(scaled(a, { rows }), scaled(b, { columns }));
  unscale(product, { rows, columns });
  return product;
}

function rescale(matrix: Packed, { rows, columns }: Scales, undo: boolean): void {
  const { values } = matrix;
  forEachRun(matrix, (first, top, height, column) => {
    for (let row = 0; row < height; row++) {
      const root = (rows ? rows[top + row] : 1) * (columns ? columns[column] : 1);
      values[first + row] = undo ? values[first + row] / root / root : values[first + row] * root * root;
    }
  });
}

/** Visits each scalar column of each block: its first value, its first row, its length and its column. */
export function forEachRun(
  { pattern }: Packed,
  visit: (first: number, top: number, height: number, column: number) => void,
): void {
  const { rows, columns, start, blockRows } = pattern;
  for (let block = 0, first = 0; block < columns.count; block++) {
    for (let entry = start[block]; entry < start[block + 1]; entry++) {
      const height = rows.size(blockRows[entry]);
      for (let column = columns.start(block); column < columns.start(block + 1); column++, first += height) {
        visit(first, rows.start(blockRows[entry]), height, column);
      }
    }
  }
}
