/** Seeded random block matrices, and arithmetic on their entries that shares no code with the library's. */

import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import type { Random } from '../../datasets/simulate/random.ts';
import { Matrix, type Block, type Blocking } from '../../src/matrix.ts';
import { dataPath } from '../data.ts';

export const PUBLIC_MATRICES = [
  '1138_bus',
  'adder_dcop_05',
  'bcsstk03',
  'bcsstk14',
  'bcsstk15',
  'dwt_992',
  'lp_e226',
  'west0479',
];

export function publicMatrix(name: string, blocks?: Blocking): Matrix {
  return Matrix.fromMatrixMarket(readFileSync(dataPath(`matrices/${name}.mtx`)), blocks);
}

export function randomSizes(random: Random, count: number, choices: readonly number[]): number[] {
  return Array.from({ length: count }, () => choices[random.below(choices.length)]);
}

export function randomVector(random: Random, length: number): Float64Array {
  return new Float64Array(length).map(() => random.normal());
}

/** `fill` is the share of the blocks that are there, or says which are. */
export function randomMatrix(
  random: Random,
  rowSizes: readonly number[],
  columnSizes: readonly number[],
  fill: number | ((row: number, column: number) => boolean),
): Matrix {
  const blocks: Block[] = [];
  rowSizes.forEach((height, row) =>
    columnSizes.forEach((width, column) => {
      const isThere = typeof fill === 'number' ? random.uniform() < fill : fill(row, column);
      if (isThere) blocks.push({ row, column, values: randomVector(random, height * width) });
    }),
  );
  return Matrix.fromBlocks(rowSizes, columnSizes, blocks);
}

/** BᵀB + I, for a random B. */
export function randomPositiveDefinite(random: Random, sizes: readonly number[], fill: number): Matrix {
  const gram = randomMatrix(random, sizes, sizes, fill).gram();
  const indices = [...new Array(gram.rows).keys()];
  const identity = {
    rows: gram.rows,
    columns: gram.rows,
    rowIndices: indices,
    columnIndices: indices,
    values: indices.map(() => 1),
  };
  return gram.add(Matrix.fromTriplets(identity, sizes));
}

/** Each entry of the product must be within `tolerance` of Σ|aᵢₖ·bₖⱼ|, plus `floor` of the largest entries' product. */
export function expectProduct(product: Matrix, a: Matrix, b: Matrix, tolerance = 1e-14, floor = 0): void {
  expect([product.rows, product.columns]).toEqual([a.rows, b.columns]);
  const [left, right, result] = [a, b, product].map((matrix) => matrix.toCsc());
  const slack = floor * largest(left.values) * largest(right.values) + 1e-300;
  const [errors, bounds] = [new Float64Array(a.rows), new Float64Array(a.rows)];
  for (let column = 0; column < b.columns; column++) {
    const touched = [...result.rowIndices.subarray(result.columnStarts[column], result.columnStarts[column + 1])];
    for (let at = right.columnStarts[column]; at < right.columnStarts[column + 1]; at++) {
      const inner = right.rowIndices[at];
      for (let own = left.columnStarts[inner]; own < left.columnStarts[inner + 1]; own++) {
        if (bounds[left.rowIndices[own]] === 0) touched.push(left.rowIndices[own]);
        errors[left.rowIndices[own]] += left.values[own] * right.values[at];
        bounds[left.rowIndices[own]] += Math.abs(left.values[own] * right.values[at]);
      }
    }
    for (let at = result.columnStarts[column]; at < result.columnStarts[column + 1]; at++)
      errors[result.rowIndices[at]] -= result.values[at];
    for (const row of touched) {
      if (!(Math.abs(errors[row]) <= tolerance * bounds[row] + slack)) {
        expect.fail(`Entry (${row}, ${column}) is off by ${errors[row]}, and its terms add up to ${bounds[row]}.`);
      }
      errors[row] = bounds[row] = 0;
    }
  }
}

/** As `expectProduct`, for y = A·x. */
export function expectImage(
  y: ArrayLike<number>,
  a: Matrix,
  x: ArrayLike<number>,
  tolerance?: number,
  floor?: number,
): void {
  const asColumn = (values: ArrayLike<number>) =>
    Matrix.fromCsc({
      rows: values.length,
      columns: 1,
      columnStarts: [0, values.length],
      rowIndices: [...new Array(values.length).keys()],
      values,
    });
  expectProduct(asColumn(y), a, asColumn(x), tolerance, floor);
}

/** Compares long arrays without the cost of a printed difference. */
export function expectSame(actual: ArrayLike<number | bigint>, expected: ArrayLike<number | bigint>): void {
  expect(actual.length).toBe(expected.length);
  for (let at = 0; at < expected.length; at++) {
    if (!Object.is(actual[at], expected[at]))
      expect.fail(`Element ${at} of ${expected.length} is ${actual[at]}, not ${expected[at]}.`);
  }
}

function largest(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** The numbers below `count`, in a random order. */
export function shuffled(random: Random, count: number): number[] {
  const keys = randomVector(random, count);
  return [...keys.keys()].sort((first, second) => keys[first] - keys[second]);
}
