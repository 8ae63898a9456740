import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { ImplicitSchur } from '../../../factor/iterative/implicit-schur.ts';
import { guidedSet } from '../../../factor/schur/independent-sets.ts';
import { partition } from '../../../factor/schur/partition.ts';
import { numberBlocks } from '../../../factor/schur/pattern.ts';
import { bindPlan, levelCount, planSchur, planSparseCholesky, SCHUR_ORDERINGS } from '../../../factor/schur/plan.ts';
import { bundleSystem, largestDifference, linkedSystem, randomSystem, type Link, type System } from './systems.ts';

const FAMILIES: Record<string, (random: Random) => System> = {
  'one block size': (random) => randomSystem(random, [3]),
  'mixed block sizes': (random) => randomSystem(random, [1, 2, 3]),
  'blocks too large to be pivots': (random) => randomSystem(random, [2, 13]),
  'cameras and points': (random) => bundleSystem(random, [9], 3),
  'poses, intrinsics and points': (random) => bundleSystem(random, [6, 4], 3),
};

function problem({ matrix, dense }: System, random: Random) {
  const vector = (value: () => number) => DenseVector.from(matrix.arena, Array.from({ length: dense.rows }, value));
  const [rhs, damping, step] = [() => random.normal(), () => random.uniform(), () => NaN].map(vector);
  const oracle = (left: Matrix) => solve(left, Matrix.columnVector(Array.from(rhs.values))).to1DArray();
  const damped = oracle(Matrix.diag(Array.from(damping.values)).add(dense));
  return { source: numberBlocks(matrix), rhs, damping, step, plain: oracle(dense), damped };
}

describe.each(Object.entries(FAMILIES))('with %s', (_, make) => {
  test.each(SCHUR_ORDERINGS)(
    'the %s ordering, nested or not, gives the step of Cholesky and of a dense solve',
    (ordering) => {
      for (let seed = 0; seed < 12; seed++) {
        const random = new Random(seed);
        const { source, rhs, damping, step, plain, damped } = problem(make(random), random);
        const plans = [
          planSparseCholesky(source),
          planSchur(source, { ordering, levels: [undefined, 1, 2, 4][seed % 4] }),
        ];
        for (const plan of plans) {
          const solver = bindPlan(plan, source);
          expect(solver.factorize({ rhs, damping })).toBe(0);
          solver.solveCarriedInto(step);
          expect(largestDifference(step.values, damped)).toBeLessThan(1e-11);
          solver.factorize();
          step.values.set(rhs.values);
          solver.solveInto(step, step);
          expect(largestDifference(step.values, plain)).toBeLessThan(1e-11);
        }
      }
    },
  );

  test('conjugate gradients give that step, on the complement and on the whole matrix', () => {
    for (let seed = 0; seed < 8; seed++) {
      const random = new Random(seed);
      const { source, rhs, damping, step, plain, damped } = problem(make(random), random);
      for (const pivots of [guidedSet(source, source.sizes), new Uint8Array(source.sizes.length)]) {
        const solver = new ImplicitSchur(partition(source, pivots), source);
        const limits = { tolerance: 1e-13, iterations: 1000 };
        expect(solver.solveInto(step, rhs, limits, damping).residual).toBeLessThanOrEqual(limits.tolerance);
        expect(largestDifference(step.values, damped)).toBeLessThan(1e-10);
        solver.solveInto(step, rhs, limits);
        expect(largestDifference(step.values, plain)).toBeLessThan(1e-10);
      }
    }
  });
});

test('a chain is halved at every level', () => {
  const links = Array.from({ length: 63 }, (_, node): Link => [node + 1, node]);
  const source = numberBlocks(linkedSystem(new Random(1), new Array(64).fill(3), links).matrix);
  expect(levelCount(planSchur(source, { ordering: 'mis', levels: 4 }))).toBe(4);
  expect(levelCount(planSchur(source, { ordering: 'mis', levels: 20 }))).toBeLessThanOrEqual(7);
});

test.each(SCHUR_ORDERINGS)('the %s ordering holds what is undetermined, and solves the rest', (ordering) => {
  // Node 1 has three unknowns and one link of two rows, and node 2 has no link.
  const links: Link[] = [[0, 1], ...new Array(4).fill([0, 3])];
  const { matrix, dense } = linkedSystem(new Random(3), [2, 3, 3, 3], links, 0);
  const source = numberBlocks(matrix);
  const image = dense.mmul(Matrix.ones(dense.rows, 1)).to1DArray();
  const [rhs, step] = [image, image].map((values) => DenseVector.from(matrix.arena, values));
  const solver = bindPlan(planSchur(source, { ordering }), source);
  expect(solver.factorize({ rhs })).toBe(4);
  solver.solveCarriedInto(step);
  expect(
    solver
      .heldPivots()
      .map(({ variable }) => variable)
      .sort(),
  ).toEqual([1, 2, 2, 2]);
  expect(largestDifference(dense.mmul(Matrix.columnVector(Array.from(step.values))).to1DArray(), image)).toBeLessThan(
    1e-10,
  );
});
