import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { BlockMatrix } from '../../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { Layout } from '../../../blockmatrix/layout.ts';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { BlockCholesky } from '../../../factor/cholesky/block-cholesky.ts';
import { planCholesky } from '../../../factor/cholesky/plan-matrix.ts';
import { DiagonalBlocks } from '../../../factor/covariance/diagonal-blocks.ts';
import { freeVariables } from '../../../factor/covariance/free-variables.ts';
import { frontTreeOf } from '../../../factor/covariance/front-tree.ts';
import { timesInverse } from '../../../factor/covariance/lanes.ts';

type Link = readonly [row: number, column: number];

function factorized(sizes: readonly number[], dense: Matrix, links: readonly Link[]) {
  const arena = new Arena();
  // Whatever a kernel reads before writing it shows in the result.
  arena.doubles(arena.allocate(2 ** 22), 2 ** 19).fill(NaN);
  arena.rewind(arena.size - 2 ** 22);
  const layout = new Layout(sizes);
  const matrix = new BlockMatrix(arena, layout, layout);
  const blockOf = (of: Matrix, row: number, column: number) =>
    of.subMatrix(layout.start(row), layout.start(row + 1) - 1, layout.start(column), layout.start(column + 1) - 1);
  for (const link of [...sizes.map((_, at) => [at, at]), ...links]) {
    const [row, column] = [Math.max(...link), Math.min(...link)];
    matrix.block(row, column).set(blockOf(dense, row, column).transpose().to1DArray());
  }
  const cholesky = new BlockCholesky(planCholesky(matrix), matrix);
  cholesky.factorize({ rhs: DenseVector.from(arena, new Array(layout.length).fill(7)) });
  const tree = frontTreeOf(cholesky);
  const blocks = new DiagonalBlocks(tree.workspace);
  blocks.reserve(layout.length, Math.max(...sizes));
  const { size } = arena;
  blocks.recover(tree);
  expect(arena.size).toBe(size);
  return { cholesky, tree, blocks, blockOf };
}

/** Diagonally dominant. */
function randomMatrix(sizes: readonly number[], links: readonly Link[], random: Random): Matrix {
  const layout = new Layout(sizes);
  const dense = Matrix.eye(layout.length);
  for (const [row, column] of [...sizes.map((_, at) => [at, at]), ...links]) {
    for (let i = layout.start(row); i < layout.start(row + 1); i++) {
      for (let j = layout.start(column); j < layout.start(column + 1); j++) {
        const value = random.normal();
        for (const [a, b] of [
          [i, j],
          [j, i],
        ]) {
          dense.set(a, b, dense.get(a, b) + value).set(a, a, dense.get(a, a) + Math.abs(value));
        }
      }
    }
  }
  return dense;
}

function expectDenseInverse(sizes: readonly number[], links: readonly Link[], random: Random): void {
  const dense = randomMatrix(sizes, links, random);
  const expected = inverse(dense);
  const { tree, blocks, blockOf } = factorized(sizes, dense, links);
  const distance = (found: number[][], row: number, column: number) =>
    new Matrix(found).sub(blockOf(expected, row, column)).norm('frobenius');
  sizes.forEach((size, variable) => {
    expect(distance(blocks.get(variable), variable, variable)).toBeLessThan(1e-13);
    const other = random.below(sizes.length);
    const cross = timesInverse(tree, { variables: [variable], rows: Matrix.eye(size).to2DArray() }, [other]);
    expect(distance(cross, variable, other)).toBeLessThan(1e-13);
  });
}

test('diagonal and cross blocks equal a dense inverse, for any sizes and pattern', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 25, size: 'max' });
  fc.assert(
    fc.property(sizes, fc.nat(3), fc.nat(), (sizes, degree, seed) => {
      const random = new Random(seed);
      const link = (): Link => [random.below(sizes.length), random.below(sizes.length)];
      expectDenseInverse(sizes, Array.from({ length: degree * sizes.length }, link), random);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('so do those of many small leaves under one large front', () => {
  const random = new Random(2);
  const [cameras, points] = [28, 60];
  const sizes = Array.from({ length: cameras + points }, (_, at) => (at < cameras ? 9 : 3));
  const views = Array.from({ length: 3 * points }, (_, at): Link => [cameras + (at % points), random.below(cameras)]);
  const pairs = Array.from({ length: cameras ** 2 }, (_, at): Link => [at % cameras, Math.floor(at / cameras)]);
  expectDenseInverse(sizes, [...views, ...pairs], random);
});

test('a singular part is found, and leaves the blocks of the rest as they are', () => {
  // Two chains of unit springs: 0 to 3 is tied to the ground at 0, and 4 to 6 floats.
  const links: Link[] = [
    [0, 1],
    [1, 2],
    [2, 3],
    [4, 5],
    [5, 6],
  ];
  const dense = Matrix.zeros(7, 7).set(0, 0, 1);
  for (const [a, b] of links) {
    dense
      .set(a, a, dense.get(a, a) + 1)
      .set(b, b, dense.get(b, b) + 1)
      .set(a, b, -1)
      .set(b, a, -1);
  }
  const { cholesky, tree, blocks } = factorized(new Array(7).fill(1), dense, links);
  expect(freeVariables(tree, cholesky.heldPivots()).sort()).toEqual([4, 5, 6]);
  expect(cholesky.heldPivots()).toHaveLength(1);
  for (const variable of [0, 1, 2, 3]) expect(blocks.get(variable)[0][0]).toBeCloseTo(variable + 1, 12);
});
