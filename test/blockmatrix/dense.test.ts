import fc from 'fast-check';
import { EigenvalueDecomposition, Matrix, pseudoInverse } from 'ml-matrix';
import { expect, test } from 'vitest';
import { clampToSemidefinite, definiteness } from '../../blockmatrix/dense/cholesky.ts';
import { givens } from '../../blockmatrix/dense/givens.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { leastSquares, nullSpace, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { scaled, tabulate } from '../../blockmatrix/dense/rows.ts';
import { eigensystem, unpack } from '../../blockmatrix/dense/symmetric.ts';
import { Random } from '../../datasets/simulate/random.ts';

const square = fc
  .integer({ min: 1, max: 7 })
  .chain((size) => fc.array(fc.integer({ min: -9, max: 9 }), { minLength: size ** 2, maxLength: size ** 2 }))
  .map((entries) => Matrix.from1DArray(Math.sqrt(entries.length), Math.sqrt(entries.length), entries));
const symmetric = square.map((matrix) => Matrix.add(matrix, matrix.transpose()));

const pack = (matrix: Matrix) => Float64Array.from(matrix.to2DArray().flatMap((row, index) => row.slice(index)));
const closeToAll = (values: number[]) => values.map((value) => expect.closeTo(value, 9));

test('eigenvalues agree with a dense library', () => {
  const property = fc.property(symmetric, (matrix) => {
    const { values } = eigensystem(matrix.to1DArray(), matrix.rows);
    expect([...values.sort()]).toEqual(closeToAll(new EigenvalueDecomposition(matrix).realEigenvalues));
  });
  fc.assert(property, { seed: 1 });
});

test('clamping zeroes the negative eigenvalues and keeps the rest', () => {
  const property = fc.property(symmetric, (matrix) => {
    const { realEigenvalues, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(matrix);
    const kept = Matrix.diag(realEigenvalues.map((value) => Math.max(0, value)));
    const packed = pack(matrix);
    clampToSemidefinite(packed, 0, matrix.rows);
    const expected = vectors.mmul(kept).mmul(vectors.transpose()).to1DArray();
    expect([...unpack(packed, 0, matrix.rows)]).toEqual(closeToAll(expected));
  });
  fc.assert(property, { seed: 2 });
});

test('definiteness does not depend on the units of the rows', () => {
  const property = fc.property(square, fc.integer({ min: -20, max: 20 }), (root, power) => {
    const size = root.rows;
    const units = Matrix.diag(Array.from({ length: size }, (_, row) => 2 ** (power * (row % 3))));
    const classify = (matrix: Matrix) => definiteness(pack(units.mmul(matrix).mmul(units)), 0, size);
    const thin = root.clone().setRow(0, new Array(size).fill(0));
    const singular = thin.transpose().mmul(thin);
    expect(classify(Matrix.add(singular, Matrix.eye(size)))).toBe('definite');
    expect(classify(singular)).toBe('singular');
    expect(classify(Matrix.sub(singular, Matrix.eye(size)))).toBe('indefinite');
  });
  fc.assert(property, { seed: 3 });
});

test.for([
  [[0, 0, 0], 'singular'],
  [[0, 0, 5], 'singular'],
  [[0, 1e-9, 5], 'indefinite'],
  [[5, 1e-9, 0], 'indefinite'],
  [[5, 0, -1e-30], 'indefinite'],
  [[1, 1 + 1e-14, 1], 'singular'],
  [[1, 1 + 1e-11, 1], 'indefinite'],
  [[1, 1 - 1e-11, 1], 'definite'],
] as const)('the triangle %j is %s', ([triangle, kind]) => {
  expect(definiteness(Float64Array.from(triangle), 0, 2)).toBe(kind);
});

test('null spaces, least squares and triangles agree with the SVD, whatever the rank and the weights of the rows', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random(seed);
    const [rows, columns] = [1 + random.below(8), 1 + random.below(8)];
    const rank = 1 + random.below(Math.min(rows, columns));
    const draw = (height, width) => new Matrix(tabulate(height, width, () => random.normal()));
    const [a, b] = [draw(rows, rank).mmul(draw(rank, columns)), draw(rows, 1)];
    const free = nullSpace(a.to2DArray(), columns);
    expect(free).toHaveLength(columns - rank);
    for (const vector of free) expect(a.mmul(Matrix.columnVector(vector)).norm()).toBeLessThan(1e-9);

    const shortest = pseudoInverse(a, 1e-10).mmul(b);
    expect(Matrix.columnVector(shortestSolution(a.to2DArray(), b.to1DArray())).sub(shortest).norm()).toBeLessThan(1e-6);
    expect(a.mmul(new Matrix(leastSquares(a.to2DArray(), b.to2DArray())).sub(shortest)).norm()).toBeLessThan(1e-6);

    const weighted = a.to2DArray().map((row) => scaled(row, 10 ** random.between(-5, 5)));
    const system = Float64Array.from(weighted.flatMap((row) => [...row, 0]));
    const { triangle } = Arena.scratch((arena) => givens.triangularize(arena, system, columns));
    expect(triangle, `seed ${seed}`).toHaveLength(rank * (columns + 1));
  }
});
