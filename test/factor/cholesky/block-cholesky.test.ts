import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { BlockMatrix } from '../../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { Layout } from '../../../blockmatrix/layout.ts';
import { Arena, MemoryLimitError } from '../../../blockmatrix/wasm/arena.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { BlockCholesky } from '../../../factor/cholesky/block-cholesky.ts';
import { analyze, planCholesky } from '../../../factor/cholesky/plan-matrix.ts';
import { graphOf, gridLinks } from '../ordering/graphs.ts';
import { definiteSystem, expectClose, randomMatrix } from '../systems.ts';

function expectDenseSolutions(random: Random, sizes: number[], links: readonly (readonly number[])[], arena?: Arena) {
  const { matrix, dense } = definiteSystem(random, sizes, links, arena);
  const [b, other] = [0, 1].map(() => randomMatrix(random, dense.rows, 1));
  const added = randomMatrix(random, dense.rows, 1).abs().to1DArray();
  const [rhs, second, damping, x] = [b.to1DArray(), other.to1DArray(), added, added].map((values) =>
    DenseVector.from(matrix.arena, values),
  );
  const cholesky = new BlockCholesky(planCholesky(matrix), matrix);
  const used = matrix.arena.size;

  expect(cholesky.factorize({ rhs, damping })).toBe(0);
  cholesky.solveCarriedInto(x);
  expectClose(x.values, solve(Matrix.diag(added).add(dense), b).to1DArray());
  const scale = 1 / Math.min(...dense.diag());
  expect(cholesky.approximate(scale, damping)).toBe(true);
  cholesky.solveInto(x, second);
  const exact = solve(Matrix.diag(added).add(dense), other);
  const error = Matrix.columnVector(x.values).sub(exact).norm() / exact.norm();
  expect(error).toBeLessThan(1e-4);
  if (dense.rows > 10) expect(error).toBeGreaterThan(1e-10);
  cholesky.factorize();
  cholesky.solveInto(x, second);
  expectClose(x.values, solve(dense, other).to1DArray());
  expect(matrix.arena.size).toBe(used);
}

test('solves as a dense solver does, in doubles and in floats, for any mix of block sizes and any pattern', () => {
  const palettes = fc.constantFrom([3], [6], [2, 3], [6, 3], [2, 4, 6], [1], [9, 3], [1, 2, 3, 4, 5, 6, 7, 8, 13]);
  fc.assert(
    fc.property(fc.nat(), palettes, fc.integer({ min: 1, max: 28 }), fc.nat(4), (seed, palette, count, density) => {
      const random = new Random(seed);
      const sizes = Array.from({ length: count }, () => palette[random.below(palette.length)]);
      const links = Array.from({ length: density * count }, () => [random.below(count), random.below(count)]);
      expectDenseSolutions(random, sizes, links);
    }),
    { seed: 5, numRuns: 120 },
  );
});

test('solves a grid, whose fronts are large', () => {
  expectDenseSolutions(new Random(6), new Array(125).fill(3), gridLinks(5, 5, 5));
});

test('works at addresses above 2 GiB', () => {
  const arena = new Arena();
  arena.allocate(2 ** 31 + 2 ** 20);
  expectDenseSolutions(new Random(7), new Array(36).fill(3), gridLinks(6, 6), arena);
});

test('holds the pivots of a singular matrix, names them, and solves the rest', () => {
  const arena = new Arena();
  const matrix = new BlockMatrix(arena, new Layout([2, 2, 1]), new Layout([2, 2, 1]));
  matrix.block(0, 0).set([4, 0, 0, 2]);
  matrix.block(1, 1).set([0.1, 0.3, 0.3, 0.9]);
  const cholesky = new BlockCholesky(planCholesky(matrix), matrix);
  const x = DenseVector.from(arena, [8, 6, 0.5, 1.5, 0]);
  expect(cholesky.factorize({ rhs: x })).toBe(2);
  expect(cholesky.heldPivots().toSorted((one, other) => one.variable - other.variable)).toEqual([
    { variable: 1, entry: 1 },
    { variable: 2, entry: 0 },
  ]);
  cholesky.solveCarriedInto(x);
  expectClose(x.values, [2, 3, 5, 0, 0]);
});

test('a chain of a million blocks, which is as deep a tree, overflows no stack', () => {
  const count = 1_000_000;
  const rows = new Int32Array(2 * count - 1).map((_, at) => (at + 1) >> 1);
  const columns = rows.map((_, at) => at >> 1);
  const arena = new Arena();
  const layout = new Layout(new Int32Array(count).fill(1));
  const { matrix, addresses } = BlockMatrix.withPattern(arena, layout, layout, { rows, columns });
  addresses.forEach((address, at) => (arena.f64[address >>> 3] = at % 2 === 0 ? 3 : -1));
  const x = new DenseVector(arena, count);
  x.values.fill(1).fill(2, 0, 1).fill(2, -1);
  const cholesky = new BlockCholesky(planCholesky(matrix), matrix);
  cholesky.factorize({ rhs: x });
  cholesky.solveCarriedInto(x);
  expect(x.values.every((value) => Math.abs(value - 1) < 1e-12)).toBe(true);
});

test('a factor that cannot fit is refused before it is allocated', () => {
  const count = 6000;
  const star = Array.from({ length: count - 1 }, (_, at) => [0, at + 1] as const);
  const hubFirst = new Int32Array(count).map((_, at) => at);
  const plan = analyze(graphOf(new Array(count).fill(6), star), hubFirst);
  const layout = new Layout(new Array(count).fill(6));
  const arena = new Arena();
  expect(() => new BlockCholesky(plan, new BlockMatrix(arena, layout, layout))).toThrow(MemoryLimitError);
  expect(arena.f64.byteLength).toBeLessThan(1e6);
});
