/** The seeded matrices on which every method is checked, on every device. */

import { Random } from '../../../datasets/simulate/random.ts';
import { Matrix, type Blocking } from '../../../src/matrix.ts';
import { PUBLIC_MATRICES, publicMatrix, randomMatrix, randomSizes, randomVector } from '../oracle.ts';

/** More than a 16-bit index can count, and than one dimension of a dispatch can. */
export const LONG_SIDE = 70_001;

export interface Input {
  readonly name: string;
  /** Whether it is read from ../shared/data. */
  readonly needsData: boolean;
  /** Made on first use. */
  readonly matrix: () => Matrix;
}

/** Random values in the rows that `rowsOf` gives for each column. */
export function byColumns(
  random: Random,
  rows: number,
  columns: number,
  rowsOf: (column: number) => readonly number[],
  blocks?: Blocking,
): Matrix {
  const lists = Array.from({ length: columns }, (_, column) => rowsOf(column));
  const rowIndices = lists.flat();
  const columnIndices = lists.flatMap((list, column) => list.map(() => column));
  const values = randomVector(random, rowIndices.length);
  return Matrix.fromTriplets({ rows, columns, rowIndices, columnIndices, values }, blocks);
}

/** So many different numbers below `bound`. */
export function distinct(random: Random, count: number, bound: number): number[] {
  const chosen = new Set<number>();
  while (chosen.size < count) chosen.add(random.below(bound));
  return [...chosen];
}

/** `count` numbers from `first` on. */
export function run(first: number, count: number, step = 1): number[] {
  return Array.from({ length: count }, (_, at) => first + at * step);
}

function input(name: string, needsData: boolean, make: () => Matrix): Input {
  let made: Matrix | undefined;
  return { name, needsData, matrix: () => (made ??= make()) };
}

function blocksOf(random: Random, rows: number, columns: number, sizes: number[], fill: number): Matrix {
  return randomMatrix(random, randomSizes(random, rows, sizes), randomSizes(random, columns, sizes), fill);
}

const SHAPES: Record<string, (random: Random) => Matrix> = {
  'no rows or columns': (random) => byColumns(random, 0, 0, () => []),
  'no rows': (random) => byColumns(random, 0, 5, () => []),
  'no columns': (random) => byColumns(random, 5, 0, () => []),
  'no entries': (random) => byColumns(random, 7, 9, () => []),
  'one entry': (random) => byColumns(random, 1, 1, () => [0]),
  'empty rows and columns': (random) =>
    byColumns(random, 300, 310, (column) =>
      column % 3 === 1 && (column < 100 || column > 250) ? distinct(random, 6, 90).map((row) => 3 * row + 4) : [],
    ),
  'one huge row': (random) => byColumns(random, 400, 6000, (column) => (column % 9 ? [17] : [17, random.below(400)])),
  tall: (random) => byColumns(random, 500, 23, () => distinct(random, random.below(40), 500)),
  wide: (random) => byColumns(random, 23, 500, () => distinct(random, random.below(4), 23)),
  banded: (random) => byColumns(random, 204, 200, (column) => run(column, 5)),
  'more than 65,536 columns': (random) =>
    byColumns(random, 900, LONG_SIDE, (column) =>
      column % 40 === 0 || Math.abs(column - 2 ** 16) < 4 ? distinct(random, 2, 900) : [],
    ),
  '3 × 3 blocks': (random) => blocksOf(random, 40, 33, [3], 0.12),
  'mixed blocks': (random) => blocksOf(random, 24, 30, [1, 2, 3, 6, 7], 0.15),
  'large blocks': (random) => blocksOf(random, 4, 5, [13, 17], 0.5),
};

export const SYNTHETIC_INPUTS: readonly Input[] = Object.entries(SHAPES).map(([name, make], seed) =>
  input(name, false, () => make(new Random(seed + 1))),
);

export const PUBLIC_INPUTS: readonly Input[] = PUBLIC_MATRICES.map((name) =>
  input(name, true, () => publicMatrix(name)),
);

export const INPUTS: readonly Input[] = [...SYNTHETIC_INPUTS, ...PUBLIC_INPUTS];
