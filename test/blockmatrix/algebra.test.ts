import { Matrix as Dense } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { Cholesky, Matrix, NumericalError, Operator, ShapeError } from '../../src/matrix.ts';
import { dataTest } from '../data.ts';
import {
  expectImage,
  expectProduct,
  PUBLIC_MATRICES,
  publicMatrix,
  randomMatrix,
  randomPositiveDefinite,
  randomSizes,
  randomVector,
  shuffled,
} from './oracle.ts';

const MIXES = [[1], [3], [6], [2, 3], [3, 6, 7], [1, 2, 3, 4, 5, 9, 13, 22]];

const dense = (matrix: Matrix) => new Dense(matrix.toDense());

function expectClose(actual: Matrix, expected: Dense): void {
  expect([actual.rows, actual.columns]).toEqual([expected.rows, expected.columns]);
  expect(dense(actual).sub(expected).norm()).toBeLessThanOrEqual(1e-14 * expected.norm());
}

/** The scalar indices of some blocks. */
function indicesOf(sizes: readonly number[], blocks: readonly number[]): number[] {
  const start = (block: number) => sizes.slice(0, block).reduce((sum, size) => sum + size, 0);
  return blocks.flatMap((block) => Array.from({ length: sizes[block] }, (_, at) => start(block) + at));
}

function thrownBy(action: () => unknown): unknown {
  try {
    return expect.fail(`It gave ${String(action())}.`);
  } catch (error) {
    return error;
  }
}

describe.each(MIXES.map((choices) => ({ choices })))('with blocks of $choices', ({ choices }) => {
  const random = new Random(choices.length + choices[0]);
  const [rows, inner, columns] = [9, 12, 7].map((count) => randomSizes(random, count, choices));
  const a = randomMatrix(random, rows, inner, 0.3);

  test('sums, multiples, transposes and products are those of dense matrices', () => {
    const [other, b] = [randomMatrix(random, rows, inner, 0.3), randomMatrix(random, inner, columns, 0.3)];
    expectClose(a.add(other, -2.5), dense(other).mul(-2.5).add(dense(a)));
    expectClose(a.add(a.scale(3)), dense(a).mul(4));
    expectClose(a.transpose(), dense(a).transpose());
    expectClose(a.multiply(b), dense(a).mmul(dense(b)));
    expectClose(a.gram(), dense(a).transpose().mmul(dense(a)));
    expect(a.gram().toDense()).toEqual(a.gram().transpose().toDense());
  });

  test('matrix-vector products', () => {
    const x = randomVector(random, a.columns);
    expectImage(a.multiplyVector(x), a, x);
    const y = new Float64Array(a.rows).fill(NaN);
    new Operator(a).multiply([...x], y);
    expectImage(y, a, x);
  });

  test('permutations and slices', () => {
    const [rowOrder, columnOrder] = [shuffled(random, 9), shuffled(random, 12).slice(2)];
    expectClose(
      a.permute(rowOrder, columnOrder),
      dense(a).selection(indicesOf(rows, rowOrder), indicesOf(inner, columnOrder)),
    );
    expectClose(a.slice([2, 5], [10, 12]), dense(a).selection(indicesOf(rows, [2, 3, 4]), indicesOf(inner, [10, 11])));
  });

  test('every form converts back to the same matrix', () => {
    const blocks = { rows, columns: inner };
    const copies = [
      Matrix.fromTriplets(a.toTriplets(), blocks),
      Matrix.fromCsc(a.toCsc(), blocks),
      Matrix.fromDense(a.toDense(), blocks),
      Matrix.fromMatrixMarket(a.toMatrixMarket(), blocks),
      Matrix.fromBlocks(a.rowSizes, a.columnSizes, a.blocks()),
      a.reblock(5).reblock(blocks),
    ];
    for (const copy of copies) expect([...copy.blocks()]).toEqual([...a.blocks()]);
  });

  test('the Cholesky factor squares to the permuted matrix, and it and its transpose solve', () => {
    const matrix = randomPositiveDefinite(random, randomSizes(random, 25, choices), 0.06);
    const cholesky = new Cholesky(matrix);
    const lower = cholesky.lower();
    expectClose(matrix.permute(cholesky.order), dense(lower).mmul(dense(lower).transpose()));
    const b = randomVector(random, matrix.rows);
    for (const triangle of [lower, lower.transpose()]) expectImage(b, triangle, triangle.solveTriangular(b));
    expectImage(b, matrix, matrix.solve(b), 1e-13);
    cholesky.refactorize(matrix.scale(4));
    expectImage(b, matrix.scale(4), cholesky.solve(b), 1e-13);
  });
});

test('blocks go column by column, and repeats add up', () => {
  const blocks = [
    { row: 0, column: 1, values: [1, 2, 3, 4] },
    { row: 1, column: 0, values: [5] },
    { row: 1, column: 0, values: [1] },
  ];
  const expected = [
    [0, 1, 3],
    [0, 2, 4],
    [6, 0, 0],
  ];
  expect(Matrix.fromBlocks([2, 1], [1, 2], blocks).toDense()).toEqual(expected);
  const csc = {
    rows: 3,
    columns: 3,
    columnStarts: [0, 2, 4, 6],
    rowIndices: [2, 2, 1, 0, 0, 1],
    values: [5, 1, 2, 1, 3, 4],
  };
  expect(Matrix.fromCsc(csc, 2).toDense()).toEqual(expected);
});

test('every block size multiplies rightly, with a smaller last block', () => {
  const random = new Random(1);
  for (let size = 1; size <= 15; size++) {
    const a = randomMatrix(random, [size, size, size, size, 1], [size, size, size, size, size, 1], 0.6).reblock(size);
    expect([...a.rowSizes]).toEqual([size, size, size, size, 1]);
    expectProduct(a.gram(), a.transpose(), a);
    const x = randomVector(random, a.columns);
    expectImage(a.multiplyVector(x), a, x);
  }
});

test('matrices with no rows, no columns or no blocks', () => {
  const [tall, wide] = [Matrix.fromBlocks([2, 3], [], []), Matrix.fromBlocks([], [4], [])];
  expect(tall.multiply(wide)).toMatchObject({ rows: 5, columns: 4, blockCount: 0 });
  expect([...tall.multiplyVector([])]).toEqual([0, 0, 0, 0, 0]);
  expect(tall.gram().solve([])).toHaveLength(0);
  expect(Matrix.fromMatrixMarket(wide.toMatrixMarket(), 3).columnSizes).toEqual(Int32Array.of(3, 1));
});

test('a column of many scattered blocks, larger than a batch', () => {
  const random = new Random(2);
  const a = randomMatrix(
    random,
    new Array(30_000).fill(1),
    [1, 1, 1],
    (row, column) => Math.floor(row / 40) % 3 === column,
  );
  const b = Matrix.fromDense([
    [1, 0],
    [2, 0],
    [3, 4],
  ]);
  expectProduct(a.multiply(b), a, b);
});

test('layouts may differ wherever one of the operands is empty', () => {
  const random = new Random(3);
  const b = randomMatrix(random, [3, 6, 2, 1, 1, 1], [2, 2], (row) => row < 3);
  const a = randomMatrix(random, [4], [3, 1, 2, 3, 2, 3], (_, column) => column === 0 || column >= 4);
  expectClose(a.multiply(b), dense(a).mmul(dense(b)));
  expectClose(b.transpose().multiply(a.transpose()), dense(a).mmul(dense(b)).transpose());
  const left = randomMatrix(random, [2, 4], [3, 3], (row, column) => row + column === 0);
  const right = randomMatrix(random, [1, 2, 3], [3, 1, 2], (row, column) => row === 2 && column !== 1);
  expectClose(left.add(right), dense(left).add(dense(right)));
  expect([...left.add(right).rowSizes]).toEqual([2, 1, 3]);
});

test('operands that do not fit are refused, with the boundary', () => {
  const random = new Random(4);
  const [a, b] = [randomMatrix(random, [6], [2, 6], 1), randomMatrix(random, [2, 3, 3], [6], 1)];
  expect(thrownBy(() => a.multiply(b))).toMatchObject({
    name: 'ShapeError',
    boundary: 5,
    message: expect.stringContaining(
      "second operand has a block boundary at row 5, inside the first operand's block of columns 2 to 7",
    ),
  });
  expect(thrownBy(() => b.transpose().add(a))).toMatchObject({
    boundary: 5,
    message: expect.stringContaining('The first'),
  });
  expect(() => a.multiply(a)).toThrow('A 6 × 8 matrix cannot be multiplied by a 6 × 8 one.');
  expect(() => a.add(b)).toThrow(ShapeError);
  expect(() => a.multiplyVector([1])).toThrow('calls for 8');
  expect(() => new Cholesky(a)).toThrow('must be square');
  expect(thrownBy(() => new Cholesky(a.gram().reblock({ rows: 4, columns: 3 })))).toMatchObject({ boundary: 3 });
  expect(() => a.gram({ method: 'magic' })).toThrow(/no method "magic".*gustavson/);
});

test('bad entries are refused', () => {
  const one = { rows: 2, columns: 2, rowIndices: [0], columnIndices: [1], values: [1] };
  expect(() => Matrix.fromTriplets({ ...one, rowIndices: [2] })).toThrow('Entry 0 is in row 2');
  expect(() => Matrix.fromTriplets({ ...one, columnIndices: [0.5] })).toThrow('Entry 0 is in column 0.5');
  expect(() => Matrix.fromTriplets({ ...one, values: [NaN] })).toThrow('not a finite number');
  expect(() => Matrix.fromTriplets({ ...one, values: [] })).toThrow('0 values for 1 row indices');
  expect(() => Matrix.fromTriplets(one, [1, 2])).toThrow('add up to 3');
  expect(() => Matrix.fromTriplets(one, 0)).toThrow('positive whole number');
  expect(() => Matrix.fromCsc({ ...one, columnStarts: [0, 2, 1] })).toThrow('Column 1 goes from 2 to 1.');
  expect(() => Matrix.fromDense([[1, 2], [3]])).toThrow('Row 1 has 1 entries');
  expect(() => Matrix.fromBlocks([2], [2], [{ row: 0, column: 0, values: [1] }])).toThrow('block (0, 0), of 2 × 2');
});

test('systems that cannot be solved are refused, with the column', () => {
  const upper = Matrix.fromDense([
    [4, 1, 0],
    [0, 4, 0],
    [0, 0, 0],
  ]);
  expect(() => upper.solve([1, 1, 1], { method: 'cholesky' })).toThrow(/symmetric.*\(0, 1\) and \(1, 0\)/);
  expect(thrownBy(() => upper.solveTriangular([1, 1, 1]))).toMatchObject({ name: 'NumericalError', column: 2 });
  expect(() => upper.gram().reblock(3).solveTriangular([1, 1, 1])).toThrow('not triangular');

  const diagonal = (last: number) =>
    Matrix.fromDense([
      [1, 0],
      [0, last],
    ]);
  const cholesky = new Cholesky(diagonal(2));
  expect(() => cholesky.refactorize(diagonal(2).reblock(2))).toThrow(ShapeError);
  expect(thrownBy(() => cholesky.refactorize(diagonal(-2)))).toMatchObject({ name: 'NumericalError', column: 1 });
  expect(() => cholesky.solve([1, 1])).toThrow(NumericalError);
});

test('more small matrices can be alive than a process can have memories', () => {
  const step = Matrix.fromDense(
    [
      [1, 1],
      [0, 1],
    ],
    2,
  );
  const powers = [step];
  while (powers.length < 15_000) powers.push(powers[powers.length - 1].multiply(step));
  expect(powers.every((power, at) => power.multiplyVector([0, 1])[0] === at + 1)).toBe(true);
});

dataTest('products and solves of the public matrices', () => {
  const random = new Random(5);
  for (const name of PUBLIC_MATRICES) {
    for (const size of [1, 5]) {
      const a = publicMatrix(name, size);
      expectProduct(a.gram(), a.transpose(), a);
      const x = randomVector(random, a.columns);
      expectImage(a.multiplyVector(x), a, x);
      if (/bus|bcsstk/.test(name)) expectImage(x, a, a.solve(x), 1e-11);
    }
  }
});
