import { describe, expect, test } from 'vitest';
import { SPMV } from '../../../blockmatrix/formats/methods.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { GPU_SOLVE } from '../../../factor/gpu/methods.ts';
import { SOLVE, solveOnCpu } from '../../../factor/systems/methods.ts';
import { ConvergenceError, Matrix, type SolveOptions } from '../../../src/matrix.ts';
import { dataTest } from '../../data.ts';
import { gpuTest } from '../../gpu.ts';
import { publicMatrix, randomVector } from '../oracle.ts';
import { LONG_SIDE, run } from './inputs.ts';

type Solver = (a: Matrix, b: ArrayLike<number>, options: SolveOptions) => Promise<Float64Array>;

const METHODS = ['jacobi', 'gmres', 'pcg'];

/** Each row has `below`, `diagonal` and `above`, with its neighbours three apart. */
function banded(side: number, [below, diagonal, above]: number[], blocks = 1): Matrix {
  const [all, inner] = [run(0, side), run(0, Math.max(0, side - 3))];
  const shifted = inner.map((at) => at + 3);
  const values = [all.map(() => diagonal), inner.map(() => below), inner.map(() => above)].flat();
  const [rowIndices, columnIndices] = [all.concat(shifted, inner), all.concat(inner, shifted)];
  return Matrix.fromTriplets({ rows: side, columns: side, rowIndices, columnIndices, values }, blocks);
}

function residualOf(a: Matrix, x: Float64Array, b: Float64Array): number {
  const { rowIndices, columnIndices, values } = a.toTriplets();
  const rest = b.slice();
  values.forEach((value, at) => (rest[rowIndices[at]] -= value * x[columnIndices[at]]));
  const length = (vector: Float64Array) => vector.reduce((sum, value) => Math.hypot(sum, value), 0);
  return length(rest) / length(b);
}

async function expectSolved(solve: Solver, a: Matrix, options: SolveOptions): Promise<void> {
  const b = randomVector(new Random(1), a.rows);
  const residual = residualOf(a, await solve(a, b, options), b);
  expect(residual, JSON.stringify(options)).toBeLessThanOrEqual(options.tolerance ?? 1e-9);
}

const BEHAVIOURS: Record<string, (solve: Solver) => Promise<void>> = {
  async 'every method converges over every layout'(solve) {
    for (const method of METHODS) {
      const a = banded(40, [-1, 9, method === 'pcg' ? -1 : 2], 3);
      for (const layout of SPMV.names) await expectSolved(solve, a, { method, layout });
    }
  },
  async 'empty, tiny and far scaled systems, and a right-hand side of zeros'(solve) {
    for (const method of METHODS) {
      expect(await solve(banded(0, [0, 1, 0]), [], { method })).toHaveLength(0);
      expect([...(await solve(banded(5, [1, 4, 1]), [0, 0, 0, 0, 0], { method }))]).toEqual([0, 0, 0, 0, 0]);
      for (const a of [
        banded(1, [0, 2, 0]),
        banded(3, [0, 2, 0]),
        ...[1e-200, 1e200].map((size) => banded(9, [1, 9, 1]).scale(size)),
      ])
        await expectSolved(solve, a, { method, tolerance: 1e-14 });
    }
  },
  async 'gmres restarts, and lengthens a cycle that gains nothing'(solve) {
    await expectSolved(solve, banded(40, [-1, 4, 2]), { method: 'gmres', restart: 3 });
    // On a cyclic shift, no cycle shorter than the matrix reduces this residual at all.
    const shift = Matrix.fromDense(
      run(0, 55).map((row) => run(0, 55).map((column) => Number(row === (column + 1) % 55))),
    );
    const b = run(0, 55).map((row) => Number(row === 0));
    await expect(solve(shift, b, { restart: 4 })).rejects.toThrow(/gmres has not converged: it stalled/);
    expect((await solve(shift, b, {}))[54]).toBeCloseTo(1, 12);
  },
  async 'a solve that falls short says so, and hands over its best iterate'(solve) {
    const [a, b] = [banded(40, [-1, 4, -1]), randomVector(new Random(1), 40)];
    for (const method of METHODS) {
      const error: unknown = await solve(a, b, { method, iterations: 3 }).catch((thrown: unknown) => thrown);
      if (!(error instanceof ConvergenceError)) expect.fail(`${method} gave ${error}`);
      expect(error.message).toContain(
        `limit after 3 iterations, with a residual of ${residualOf(a, error.solution, b).toExponential(1)}`,
      );
    }
    await expect(solve(a, b, { method: 'pcg', tolerance: 1e-30 })).rejects.toThrow(ConvergenceError);
    const singular = Matrix.fromDense([
      [1, 2],
      [1, 2],
    ]);
    await expect(solve(singular, [1, 0], {})).rejects.toThrow(/gmres has not converged/);
  },
  async 'a matrix or an option that does not suit the method is refused'(solve) {
    const refusals: [number[], SolveOptions, RegExp][] = [
      [[3, 1, 3], { method: 'jacobi' }, /diverged/],
      [[1, 0, 1], { method: 'jacobi' }, /zero in column 0/],
      [[3, 1, 3], { method: 'pcg' }, /not positive definite/],
      [[1, -4, 1], { method: 'pcg' }, /not positive definite.*column 0/],
      [[1, 4, 2], { method: 'pcg' }, /pcg needs a symmetric/],
      [[1, 4, 1], { method: 'pcg', layout: 'csr' }, /no method "csr"/],
      [[1, 4, 1], { method: 'pcg', restart: 5 }, /for gmres/],
      [[1, 4, 1], { method: 'cholesky', tolerance: 0.1 }, /for iterative methods/],
      [[1, 4, 1], { tolerance: NaN }, /above 0/],
      [[1, 4, 1], { iterations: 0.5 }, /whole number/],
    ];
    for (const [band, options, message] of refusals)
      await expect(solve(banded(12, band), run(1, 12), options)).rejects.toThrow(message);
  },
};

const onCpu: Solver = async (a, b, options) => a.solve(b, options);

describe('on the CPU', () => {
  for (const [name, check] of Object.entries(BEHAVIOURS)) test(name, () => check(onCpu));

  test('more than 65,536 unknowns', async () => {
    const a = banded(LONG_SIDE, [1, 30, 1]);
    for (const method of METHODS) await expectSolved(onCpu, a, { method });
  });

  test('a restarted solve takes more steps than one cycle', () => {
    const b = randomVector(new Random(1), 40);
    const [short, long] = [3, 40].map(
      (restart) => solveOnCpu(banded(40, [-1, 4, 2]).packed, [b], { restart }).solutions[0],
    );
    expect(short.iterations).toBeGreaterThan(long.iterations);
  });

  dataTest('the public matrices', async () => {
    for (const name of ['1138_bus', 'bcsstk03', 'bcsstk14', 'bcsstk15'])
      await expectSolved(onCpu, publicMatrix(name), { method: 'pcg' });
    await expectSolved(onCpu, publicMatrix('bcsstk03'), { method: 'gmres' });
    await expectSolved(onCpu, publicMatrix('west0479'), { tolerance: 1e-8 });
  });
});

describe('on the GPU', () => {
  for (const [name, check] of Object.entries(BEHAVIOURS)) gpuTest(name, (gpu) => check(gpu.solve.bind(gpu)));

  gpuTest('passes in f32 reach a tolerance that only f64 can show', async (gpu) => {
    const inF32: Solver = (a, b, options) => gpu.solve(a, b, { ...options, precision: 'f32' });
    for (const method of METHODS) await expectSolved(inF32, banded(300, [-1, 5, -1]), { method, tolerance: 1e-14 });
  });

  gpuTest('a public matrix', (gpu) => expectSolved(gpu.solve.bind(gpu), publicMatrix('bcsstk03'), { method: 'pcg' }), {
    needsData: true,
  });
});

test('auto factorises what it can', () => {
  const picks = [banded(9, [1, 4, 1]), banded(9, [1, 4, 2]), banded(5000, [1, 4, 1])].map(({ packed }) =>
    [SOLVE, GPU_SOLVE].map((table) => table.choose('auto', packed).name),
  );
  expect(picks).toEqual([
    ['cholesky', 'cholesky'],
    ['gmres', 'gmres'],
    ['cholesky', 'pcg'],
  ]);
});
