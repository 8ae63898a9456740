import { expect, vi } from 'vitest';
import { Job } from '../../../blockmatrix/gpu/job.ts';
import { SORT_TILE } from '../../../blockmatrix/gpu/sort.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { Gpu } from '../../../src/gpu.ts';
import { Matrix, NumericalError, ShapeError } from '../../../src/matrix.ts';
import { gpuTest } from '../../gpu.ts';
import {
  expectImage,
  expectProduct,
  expectSame,
  PUBLIC_MATRICES,
  publicMatrix,
  randomMatrix,
  randomPositiveDefinite,
  randomSizes,
  randomVector,
} from '../oracle.ts';

const TWO_FLOAT = 1e-12;
const F32 = 1e-5;
/** Terms this far below the largest are beyond the range of f32. */
const UNDERFLOW = 1e-45;

const random = new Random(18);
const even = (count: number, size: number) => new Array<number>(count).fill(size);
const mixed = (count: number) => randomSizes(random, count, [1, 2, 3, 6]);

function mixedOperands(): [Matrix, Matrix] {
  const inner = [1, 2, 3, 6, ...mixed(20)];
  return [randomMatrix(random, mixed(30), inner, 0.2), randomMatrix(random, inner, mixed(40), 0.2)];
}

async function expectGpuProduct(gpu: Gpu, a: Matrix, b: Matrix): Promise<void> {
  const product = await gpu.multiply(a, b);
  expectProduct(product, a, b, TWO_FLOAT, UNDERFLOW);
  expect(product.packed.pattern.equals(a.multiply(b).packed.pattern)).toBe(true);
}

gpuTest('products of empty, sparse and lopsided operands', async (gpu) => {
  const square = (fill: Parameters<typeof randomMatrix>[3], count = 12) =>
    randomMatrix(random, even(count, 3), even(count, 3), fill);
  await expectGpuProduct(gpu, square(0, 0), square(0, 0));
  await expectGpuProduct(gpu, square(1, 1), square(1, 1));
  await expectGpuProduct(gpu, square(0), square(1));
  await expectGpuProduct(gpu, square(1), square(0));
  await expectGpuProduct(
    gpu,
    square((_, column) => column % 5 === 2),
    square((_, column) => column % 3 === 1),
  );
  await expectGpuProduct(
    gpu,
    square((row) => row === 4),
    square(0.5),
  );
  await expectGpuProduct(
    gpu,
    square((_, column) => column === 11),
    square((row) => row === 11),
  );
});

gpuTest('products whose terms end around the boundaries of workgroups', async (gpu) => {
  for (const terms of [7, 8, 9, 127, 128, 129, 1023, 1024, 1025, SORT_TILE - 1, SORT_TILE, SORT_TILE + 1]) {
    const column = randomMatrix(random, even(terms, 1), [1], 1);
    await expectGpuProduct(gpu, column, Matrix.fromDense([[Math.PI]]));
    await expectGpuProduct(gpu, column.transpose(), column);
  }
});

gpuTest('products of rectangular and of mixed blocks', async (gpu) => {
  await expectGpuProduct(
    gpu,
    randomMatrix(random, even(9, 6), even(14, 3), 0.3),
    randomMatrix(random, even(14, 3), even(7, 2), 0.3),
  );
  await expectGpuProduct(gpu, ...mixedOperands());
  const many = [1, 2, 3, 4, 5, 13];
  await expectGpuProduct(gpu, randomMatrix(random, many, many, 0.7), randomMatrix(random, many, many, 0.7));
});

gpuTest('f32 is less exact, and both precisions reach beyond the range of f32', async (gpu) => {
  const [a, b] = mixedOperands();
  const [huge, tiny] = [a.scale(1e250), b.scale(1e-130)];
  const rough = await gpu.multiply(huge, tiny, { precision: 'f32' });
  expectProduct(rough, huge, tiny, F32);
  expect(() => expectProduct(rough, huge, tiny, TWO_FLOAT)).toThrow(/is off by/);
  await expectGpuProduct(gpu, huge, tiny);
});

gpuTest('results repeat bit for bit: again, at the same time, and in slices', async (gpu) => {
  const [a, b] = mixedOperands();
  const cramped = await Gpu.open({ device: gpu.device, sliceBytes: 4096 });
  const plan = await cramped.planProduct(a, b);
  expect(plan.slices).toBeGreaterThan(5);
  const [first, ...others] = await Promise.all([
    gpu.multiply(a, b),
    gpu.multiply(a, b),
    cramped.multiply(a, b),
    plan.multiply(a, b),
  ]);
  expectProduct(first, a, b, TWO_FLOAT);
  for (const other of others) {
    expect(other.packed.pattern.equals(first.packed.pattern)).toBe(true);
    expectSame(other.packed.values, first.packed.values);
  }
});

gpuTest('a plan takes new values in one dispatch, and refuses other blocks', async (gpu) => {
  const [a, b] = mixedOperands();
  const plan = await gpu.planProduct(a, b);
  const blocks = [...a.blocks()].map((block) => ({ ...block, values: randomVector(random, block.values.length) }));
  const other = Matrix.fromBlocks(a.rowSizes, a.columnSizes, blocks);
  const dispatch = vi.spyOn(Job.prototype, 'dispatch');
  expectProduct(await plan.multiply(other, b), other, b, TWO_FLOAT);
  expect(dispatch).toHaveBeenCalledTimes(1);
  dispatch.mockRestore();
  await expect(plan.multiply(Matrix.fromBlocks(a.rowSizes, a.columnSizes, blocks.slice(1)), b)).rejects.toThrow(
    ShapeError,
  );
});

gpuTest(
  'products of the public matrices',
  async (gpu) => {
    for (const name of PUBLIC_MATRICES) {
      const a = publicMatrix(name, { bcsstk14: 6, bcsstk15: 6, adder_dcop_05: 6, dwt_992: 2, lp_e226: 4 }[name]);
      await expectGpuProduct(gpu, a, a.rows === a.columns ? a : a.transpose());
      const x = randomVector(random, a.columns);
      expectImage(await (await gpu.operator(a)).multiply(x), a, x, TWO_FLOAT, UNDERFLOW);
    }
  },
  { needsData: true },
);

gpuTest('matrix-vector products, with even and mixed blocks on either side', async (gpu) => {
  for (const rows of [[], even(50, 3), mixed(50)]) {
    for (const columns of [even(20, 2), mixed(20)]) {
      const a = randomMatrix(random, rows, columns, 0.1).scale(1e-100);
      const x = randomVector(random, a.columns).map((value) => 1e60 * value);
      expectImage(await (await gpu.operator(a)).multiply(x), a, x, TWO_FLOAT);
    }
  }
});

gpuTest('a solve is refined to f64 from either precision', async (gpu) => {
  for (const sizes of [[1], even(4, 4), even(17, 1), even(50, 3)]) {
    const a = randomPositiveDefinite(random, sizes, 0.2).scale(1e80);
    const b = randomVector(random, a.rows);
    for (const precision of ['f32', 'two-float'] as const)
      expectImage(b, a, await gpu.solve(a, b, { precision }), 1e-14);
  }
  await expect(
    gpu.solve(
      Matrix.fromDense([
        [1, 2],
        [2, 1],
      ]),
      [1, 1],
    ),
  ).rejects.toThrow(NumericalError);
});
