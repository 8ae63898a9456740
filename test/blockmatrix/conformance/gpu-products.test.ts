import { describe, expect } from 'vitest';
import { TWO_FLOAT } from '../../../blockmatrix/gpu/arithmetic.ts';
import { MOST_CARRIED, ROUND_TERMS } from '../../../blockmatrix/gpu/multiply/chunk-code.ts';
import { COUNTING_WINDOW, SUMMING_WINDOW } from '../../../blockmatrix/gpu/multiply/dense-windows.ts';
import { FIRST_GRANT } from '../../../blockmatrix/gpu/multiply/growing.ts';
import { TILE_TERMS } from '../../../blockmatrix/gpu/multiply/merge-path.ts';
import { GPU_MULTIPLY } from '../../../blockmatrix/gpu/multiply/methods.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { Gpu } from '../../../src/gpu.ts';
import { Matrix } from '../../../src/matrix.ts';
import { gpuTest } from '../../gpu.ts';
import { expectSame, randomMatrix, randomSizes } from '../oracle.ts';
import { byColumns, distinct, INPUTS, LONG_SIDE, run } from './inputs.ts';
import { CANCELLING, productCheck, productsOf, recorder, withLists, type Operands } from './product-cases.ts';

/** A software adapter takes some microseconds for each term, so larger products are cut down to their first columns. */
const MOST_TERMS = 5000;
const TOLERANCE = { 'two-float': 1e-12, f32: 1e-5 };
/** One public matrix has entries that are too far apart for the exponent of f32. */
const FLOOR = 1e-45;

async function expectAllMethods(gpu: Gpu, operands: Operands, precision: keyof typeof TOLERANCE = 'two-float') {
  const check = productCheck(operands, TOLERANCE[precision], FLOOR);
  for (const method of GPU_MULTIPLY.names) check(await gpu.multiply(...operands, { method, precision }));
}

/** Checks the product, and returns the paths that it took. */
async function pathsOf({ context }: Gpu, name: string, operands: Operands): Promise<Record<string, number>> {
  const [a, b] = operands.map(({ packed }) => packed);
  const { tally, paths } = recorder();
  const product = await GPU_MULTIPLY.choose(name, a, b).method(context, a, b, TWO_FLOAT, tally);
  productCheck(operands, TOLERANCE['two-float'])(Matrix.of(product));
  return paths;
}

/** Two lists that have these rows between them, each row once. */
function halves(rows: readonly number[]): number[][] {
  return [0, 1].map((half) => rows.filter((_, at) => at % 2 === half));
}

describe('every method multiplies', () => {
  for (const { name, needsData, matrix } of INPUTS) {
    gpuTest(
      name,
      async (gpu) => {
        const products = productsOf(matrix(), MOST_TERMS);
        for (const operands of needsData ? products.slice(-1) : products) await expectAllMethods(gpu, operands);
      },
      { needsData },
    );
  }

  gpuTest('and keeps an entry whose terms cancel', (gpu) => expectAllMethods(gpu, CANCELLING));

  gpuTest('in f32', (gpu) => {
    const random = new Random(1);
    const columns = [[run(0, 9)], ...[10, 60, 200].map((count) => halves(distinct(random, count, 2000)))];
    return expectAllMethods(gpu, withLists(random, 2000, [...columns, [run(0, 600), run(300, 600)]]), 'f32');
  });

  gpuTest(
    'without subgroups and in slices, which may cut through a block column or have no terms',
    async ({ device }) => {
      const random = new Random(2);
      const sizes = randomSizes(random, 14, [1, 2, 3, 6, 7]);
      const a = randomMatrix(random, sizes, sizes, (row, column) => column > 3 && (row * column) % 5 === 1);
      const b = randomMatrix(random, sizes, sizes, (row, column) => (column < 4 ? row < 4 : (row + column) % 4 === 0));
      const sliced = await Gpu.open({ device, sliceBytes: 8192, subgroups: false });
      for (const method of GPU_MULTIPLY.names) {
        const { slice } = await pathsOf(sliced, method, [a, b]);
        if (method !== 'esc') expect(slice).toBeGreaterThan(1);
      }
    },
  );

  gpuTest('with the same bits each time', async (gpu) => {
    const random = new Random(3);
    const a = byColumns(random, 300, 300, () => distinct(random, 12, 300));
    const b = byColumns(random, 300, 12, (column) => distinct(random, 2 + column * column, 300));
    for (const method of GPU_MULTIPLY.names) {
      const [first, second] = await Promise.all([0, 1].map(() => gpu.multiply(a, b, { method })));
      expectSame(second.packed.values, first.packed.values);
    }
  });
});

gpuTest('merge-path sums within tiles, and then across the tiles that share a column', async (gpu) => {
  const lists = run(0, (3 * TILE_TERMS) / 32).map(() => run(5, 32));
  const paths = await pathsOf(gpu, 'merge-path', withLists(new Random(4), 40, [lists]));
  expect(paths).toEqual({ slice: 1, 'summed in a tile': 3 * (TILE_TERMS - 32), 'summed across tiles': 2 * 32 });
});

gpuTest('tiles drops the pairs whose masks do not meet, even if that leaves none', async (gpu) => {
  const random = new Random(5);
  const a = byColumns(random, 24, 8, (column) => [[0, 9, 23], [10]][column] ?? []);
  const picking = (row: number) => byColumns(random, 8, 3, () => [row]);
  expect(await pathsOf(gpu, 'tiles', [a, picking(1)])).toEqual({ slice: 1, 'pair kept': 1, 'pair dropped': 2 });
  expect(await pathsOf(gpu, 'tiles', [a, picking(7)])).toEqual({ slice: 1, 'pair dropped': 3 });
});

gpuTest('growing resumes a column only while it has entries beyond its slots', async (gpu) => {
  const resumed = async (length: number) =>
    (await pathsOf(gpu, 'growing', withLists(new Random(6), 900, [[run(1, length, 3), [1]], [], [[0]]]))).resumed;
  expect(await resumed(FIRST_GRANT)).toBeUndefined();
  expect(await resumed(FIRST_GRANT + 1)).toBe(1);
  expect(await resumed(3 * FIRST_GRANT)).toBe(1);
  expect(await resumed(31 * FIRST_GRANT + 1)).toBe(5);
});

describe('chunked', () => {
  const chunkPaths = (gpu: Gpu, columns: number[][][]) =>
    pathsOf(gpu, 'chunked', withLists(new Random(7), 5000, columns));

  gpuTest('carries an unfinished column into the next round while it is short', async (gpu) => {
    const repeated = (rows: number) => [run(0, 8).map(() => run(9, rows))];
    expect(await chunkPaths(gpu, repeated(MOST_CARRIED))).toEqual({ slice: 1, carried: 6 });
    const paths = await chunkPaths(gpu, repeated(MOST_CARRIED + 1));
    expect([paths.carried, paths.spilled > 0, paths['merge pass']]).toEqual([undefined, true, 3]);
  });

  gpuTest('merges a column that two workgroups share', async (gpu) => {
    const lists = run(0, 200).map((list) => [list % 7]);
    expect(await chunkPaths(gpu, [[[3]], lists, [[4]]])).toEqual({ slice: 1, 'merge pass': 1 });
  });

  gpuTest('restarts when the pool runs out, also from a round that took sums over', async (gpu) => {
    const random = new Random(8);
    const paths = await chunkPaths(
      gpu,
      run(0, 70).map(() => halves(distinct(random, ROUND_TERMS / 4 + 3, 5000))),
    );
    expect(paths.restart).toBe(2);
    expect(paths.carried).toBeGreaterThan(15);
    expect(paths.spilled).toBeUndefined();
  });
});

describe('binned-hash', () => {
  const random = new Random(9);
  const binsOf = async (gpu: Gpu, lists: number[][]) =>
    Object.keys(await pathsOf(gpu, 'binned-hash', withLists(random, 3 * LONG_SIDE, [lists]))).slice(1);
  const scattered = (count: number) => halves(distinct(random, count, 20_000));

  for (const [count, ...bins] of [
    [16, 'counted in 32', 'summed in 32'],
    [17, 'counted in 32', 'summed in 256'],
    [26, 'counted in 32', 'summed in 256'],
    [27, 'counted in 512', 'summed in 256'],
    [128, 'counted in 512', 'summed in 256'],
    [129, 'counted in 512', 'summed in 1024'],
    [384, 'counted in 512', 'summed in 1024'],
    [385, 'counted in 2048', 'summed in 1024'],
    [512, 'counted in 2048', 'summed in 1024'],
    [513, 'counted in 2048', 'summed in windows'],
    [1706, 'counted in 2048', 'summed in windows'],
    [1707, 'counted in 4064', 'summed in windows'],
    [3386, 'counted in 4064', 'summed in windows'],
    [3387, 'counted in 4064', 'overflow', 'summed in windows'],
  ] as const) {
    gpuTest(`has a column of ${count} entries ${bins.join(', ')}`, async (gpu) =>
      expect(await binsOf(gpu, scattered(count))).toEqual(bins),
    );
  }

  gpuTest('copies a single list', async (gpu) => expect(await binsOf(gpu, [run(3, 300, 7)])).toEqual(['copied']));

  gpuTest('sums a crowded column densely', async (gpu) => {
    expect(await binsOf(gpu, halves(run(50, 200, 5)))).toContain('summed in windows');
    expect(await binsOf(gpu, halves(run(50, 200, 6)))).toContain('summed in 1024');
  });

  gpuTest('keeps a column of many terms but few rows in the largest table', async (gpu) => {
    const rows = distinct(random, 100, LONG_SIDE);
    expect(await binsOf(gpu, new Array<number[]>(50).fill(rows))).toEqual(['counted in 4064', 'summed in 256']);
  });

  gpuTest('takes an overflowing column through several windows, with rows on both sides of their ends', async (gpu) => {
    const rows = [...run(5, 5 * SUMMING_WINDOW), ...run(COUNTING_WINDOW, 10), 3 * LONG_SIDE - 1];
    expect(await binsOf(gpu, [rows, ...halves(rows)])).toEqual(['counted in 4064', 'overflow', 'summed in windows']);
  });
});
