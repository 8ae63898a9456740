/** What the products of both devices are checked on, and against. */

import { expect } from 'vitest';
import type { Tally } from '../../../blockmatrix/multiply/tally.ts';
import type { Random } from '../../../datasets/simulate/random.ts';
import { Matrix } from '../../../src/matrix.ts';
import { expectProduct, expectSame } from '../oracle.ts';
import { byColumns, run } from './inputs.ts';

export type Operands = readonly [a: Matrix, b: Matrix];

/** A·Aᵀ, AᵀA and, for a square matrix, A·A. Each keeps as many of its first block columns as have `mostTerms`. */
export function productsOf(matrix: Matrix, mostTerms: number): Operands[] {
  const transposed = matrix.transpose();
  const pairs: Operands[] = [
    [matrix, transposed],
    [transposed, matrix],
  ];
  if (matrix.rowSizes.join() === matrix.columnSizes.join()) pairs.push([matrix, matrix]);
  return pairs.map(([a, b]) => [a, firstColumns(a, b, mostTerms)]);
}

function firstColumns(a: Matrix, b: Matrix, mostTerms: number): Matrix {
  const { start, blockRows, rows, columns } = b.packed.pattern;
  const { columnOffsets } = a.packed.pattern;
  for (let column = 0, terms = 0; column < columns.count; column++) {
    for (const inner of blockRows.subarray(start[column], start[column + 1]))
      terms += (columnOffsets[inner + 1] - columnOffsets[inner]) * columns.size(column);
    if (terms > mostTerms) return b.slice([0, rows.count], [0, column + 1]);
  }
  return b;
}

/** Scalar operands whose product's column `j` is a sum of lists with the rows `columns[j]`. */
export function withLists(random: Random, rows: number, columns: readonly (readonly number[])[][]): Operands {
  const lists = columns.flat();
  let used = 0;
  const pick = (column: number) =>
    run((used += columns[column].length) - columns[column].length, columns[column].length);
  return [
    byColumns(random, rows, lists.length, (list) => lists[list]),
    byColumns(random, lists.length, columns.length, pick),
  ];
}

/** A check of the values, and that there is a block, in order, wherever two blocks meet and nowhere else. */
export function productCheck([a, b]: Operands, tolerance?: number, floor?: number): (product: Matrix) => void {
  const [left, right] = [a.packed.pattern, b.packed.pattern];
  const rowsOf = ({ start, blockRows }: typeof left, column: number) =>
    blockRows.subarray(start[column], start[column + 1]);
  const [start, blockRows] = [[0], [] as number[]];
  for (let column = 0; column < right.columns.count; column++) {
    const met = new Set<number>();
    for (const inner of rowsOf(right, column)) for (const row of rowsOf(left, inner)) met.add(row);
    for (const row of Int32Array.from(met).sort()) blockRows.push(row);
    start.push(blockRows.length);
  }
  let passed: Buffer | undefined;
  return (product) => {
    expectSame(product.rowSizes, a.rowSizes);
    expectSame(product.columnSizes, b.columnSizes);
    expectSame(product.packed.pattern.start, start);
    expectSame(product.packed.pattern.blockRows, blockRows);
    const { pattern, values } = product.packed;
    expect(values.length).toBe(pattern.valueCount);
    // Methods that add in the same order give the same bits, which need checking only once.
    const bits = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
    if (!passed?.equals(bits)) expectProduct(product, a, b, tolerance, floor);
    passed ??= bits;
  };
}

/** A tally, and how often it has heard of each path that was taken at all. */
export function recorder(): { tally: Tally; paths: Record<string, number> } {
  const paths: Record<string, number> = {};
  return { paths, tally: (path, times) => void (times > 0 && (paths[path] = (paths[path] ?? 0) + times)) };
}

/** Terms that cancel exactly, in the first of two entries. */
export const CANCELLING: Operands = [
  Matrix.fromDense([
    [1, 1],
    [2, 3],
  ]),
  Matrix.fromDense([[1], [-1]]),
];
