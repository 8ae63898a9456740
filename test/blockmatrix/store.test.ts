import { expect, test } from 'vitest';
import { BlockMatrix, NO_BLOCK } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { randomSizes, randomVector, shuffled } from './oracle.ts';

const SEEDS = [...new Array(20).keys()];
const SIZES = [1, 2, 3, 6];

/** A dense grid of blocks, by block row, with null where there is none. */
type Grid = (number[] | null)[][];

function gridOf(matrix: BlockMatrix): Grid {
  const { rows, columns, index, arena } = matrix;
  const grid: Grid = Array.from({ length: rows.count }, () => new Array(columns.count).fill(null));
  for (let column = 0; column < columns.count; column++) {
    const listed = [...index.rows.subarray(index.begin[column], index.end[column])];
    expect(listed).toEqual([...new Set(listed)].sort((a, b) => a - b));
    for (const row of listed)
      grid[row][column] = [...arena.doubles(matrix.find(row, column), rows.size(row) * columns.size(column))];
  }
  expect(index.count).toBe(grid.flat().filter(Boolean).length);
  return grid;
}

/** Appends rows and columns, and writes blocks, in a random order. */
function grow(random: Random, steps: number) {
  const matrix = new BlockMatrix(new Arena());
  const grid: Grid = [];
  const addresses = new Map<string, number>();
  for (let step = 0; step < steps; step++) {
    const [size] = randomSizes(random, 1, SIZES);
    const choice = step < 2 ? step : random.below(10);
    if (choice === 0) grid[matrix.appendRow(size)] = new Array(matrix.columns.count).fill(null);
    else if (choice === 1) {
      const column = matrix.appendColumn(size);
      for (const row of grid) row[column] = null;
    } else {
      const [row, column] = [random.below(matrix.rows.count), random.below(matrix.columns.count)];
      const block = matrix.block(row, column);
      expect([...block]).toEqual(grid[row][column] ?? new Array(block.length).fill(0));
      block.set((grid[row][column] = [...randomVector(random, block.length)]));
      if (!addresses.has(`${row} ${column}`)) addresses.set(`${row} ${column}`, matrix.find(row, column));
    }
  }
  return { matrix, grid, addresses };
}

test('a matrix that grows in any order keeps every block, at its first address', () => {
  for (const seed of SEEDS) {
    const { matrix, grid, addresses } = grow(new Random(seed), 200);
    matrix.arena.allocate(2 ** 20);
    expect(gridOf(matrix)).toEqual(grid);
    grid.forEach((blocks, row) =>
      blocks.forEach((_, column) =>
        expect(matrix.find(row, column)).toBe(addresses.get(`${row} ${column}`) ?? NO_BLOCK),
      ),
    );
  }
});

test('permuted and sliced views show the same blocks, and allocate none', () => {
  for (const seed of SEEDS) {
    const random = new Random(seed);
    const { matrix, grid } = grow(random, 150);
    const used = matrix.arena.size;
    const [rows, columns] = [matrix.rows, matrix.columns].map(({ count }) =>
      shuffled(random, count).slice(random.below(3)),
    );
    const permuted = matrix.permuted(rows, columns);
    const expected = rows.map((row) => columns.map((column) => grid[row][column]));
    expect(gridOf(permuted)).toEqual(expected);
    const [top, left] = [random.below(rows.length), random.below(columns.length)];
    const sliced = permuted.slice(top, rows.length, 0, left);
    expect(gridOf(sliced)).toEqual(expected.slice(top).map((blocks) => blocks.slice(0, left)));
    expect(matrix.arena.size).toBe(used);
  }
});

test('a view shares values, but not blocks that are added later', () => {
  const matrix = new BlockMatrix(new Arena(), new Layout([1, 2]), new Layout([1, 1]));
  matrix.block(0, 0).set([5]);
  matrix.block(1, 1).set([1, 2]);
  const view = matrix.slice(1, 2, 0, 2);
  view.block(0, 1)[1] = 7;
  view.block(0, 0).set([3, 4]);
  expect(gridOf(matrix)).toEqual([
    [[5], null],
    [null, [1, 7]],
  ]);
  view.clear();
  expect(gridOf(matrix)).toEqual([
    [[5], null],
    [null, [0, 0]],
  ]);
});

test('withPattern makes one zero block for each place, however often it is named', () => {
  for (const seed of SEEDS) {
    const random = new Random(seed);
    const arena = new Arena();
    arena.f64.fill(NaN);
    const [heights, widths] = [randomSizes(random, 7, SIZES), randomSizes(random, 9, SIZES)];
    const [rows, columns] = [heights, widths].map(({ length }) =>
      new Int32Array(4 * seed).map(() => random.below(length)),
    );
    const { matrix, addresses } = BlockMatrix.withPattern(arena, new Layout(heights), new Layout(widths), {
      rows,
      columns,
    });
    const grid: Grid = heights.map(() => widths.map(() => null));
    rows.forEach((row, at) => {
      const block = (grid[row][columns[at]] ??= new Array<number>(heights[row] * widths[columns[at]]).fill(0));
      block.forEach((_, entry) => (block[entry] = arena.f64[(addresses[at] >>> 3) + entry] += at + 1));
      expect(block[0]).toBe(
        rows.reduce((sum, other, i) => sum + (i <= at && other === row && columns[i] === columns[at] ? i + 1 : 0), 0),
      );
    });
    expect(gridOf(matrix)).toEqual(grid);
  }
});

test('places and orders that do not exist are refused', () => {
  const matrix = new BlockMatrix(new Arena(), new Layout([2, 2]), new Layout([3]));
  expect(() => matrix.block(2, 0)).toThrow('There is no block row 2: the matrix has 2 block rows.');
  expect(() => matrix.permuted([1, 1], [0])).toThrow('names block row 1 twice');
  expect(() => matrix.slice(0, 2, 1, 0)).toThrow('There is no range 1 to 0');
  expect(() => matrix.appendRow(0)).toThrow('positive whole number');
});
