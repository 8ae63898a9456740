import { describe, expect, test } from 'vitest';
import { Amb } from '../../../blockmatrix/formats/amb.ts';
import { CodSell } from '../../../blockmatrix/formats/cod-sell.ts';
import { EllC } from '../../../blockmatrix/formats/ell-c.ts';
import { Gcsb } from '../../../blockmatrix/formats/gcsb.ts';
import { MergePath } from '../../../blockmatrix/formats/merge-path.ts';
import { SPMV } from '../../../blockmatrix/formats/methods.ts';
import { PatComp } from '../../../blockmatrix/formats/patcomp.ts';
import { Rbp } from '../../../blockmatrix/formats/rbp.ts';
import { Rows } from '../../../blockmatrix/formats/rows.ts';
import { ScCsr } from '../../../blockmatrix/formats/sc-csr.ts';
import { Vab } from '../../../blockmatrix/formats/vab.ts';
import { GPU_SPMV } from '../../../blockmatrix/gpu/formats/methods.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import type { Gpu, Precision } from '../../../src/gpu.ts';
import { Matrix, Operator } from '../../../src/matrix.ts';
import { dataTest } from '../../data.ts';
import { gpuTest } from '../../gpu.ts';
import { expectImage, expectSame, randomMatrix, randomVector } from '../oracle.ts';
import { byColumns, PUBLIC_INPUTS, run, SYNTHETIC_INPUTS } from './inputs.ts';
import { LAYOUT_CASES } from './layout-cases.ts';

type Named = readonly { name: string; matrix: () => Matrix }[];

const MADE_UP: Named = [
  ...SYNTHETIC_INPUTS,
  ...Object.entries(LAYOUT_CASES).map(([name, matrix]) => ({ name, matrix })),
];
const TOLERANCES = { 'two-float': 1e-12, f32: 1e-5 };
const UNDERFLOW = 1e-45;

async function forEach(inputs: Named, check: (a: Matrix, x: Float64Array, u: Float64Array) => unknown): Promise<void> {
  for (const { name, matrix } of inputs) {
    const [a, random] = [matrix(), new Random(1)];
    try {
      await check(a, randomVector(random, a.columns), randomVector(random, a.rows));
    } catch (cause) {
      throw new Error(`On "${name}"`, { cause });
    }
  }
}

function checkOnCpu(method: string, inputs: Named): Promise<void> {
  return forEach(inputs, (a, x, u) => {
    const operator = new Operator(a, { method });
    operator.multiply(x.toReversed());
    expectImage(operator.multiply(x, new Float64Array(a.rows).fill(NaN)), a, x);
    if (method === 'gcsb') expectImage(operator.multiplyTransposed(u), a.transpose(), u);
    const back = operator.toMatrix();
    const [before, after] = [a.toCsc(), back.toCsc()];
    for (const field of ['columnStarts', 'rowIndices', 'values'] as const) expectSame(after[field], before[field]);
    for (const field of ['rowSizes', 'columnSizes'] as const) expectSame(back[field], a[field]);
    expect(operator.bytes).toBeGreaterThanOrEqual(before.values.byteLength);
  });
}

function checkOnGpu(gpu: Gpu, method: string, inputs: Named, precision: Precision = 'two-float'): Promise<void> {
  return forEach(inputs, async (a, x, u) => {
    const operator = await gpu.operator(a, { method, precision });
    expectImage(await operator.multiply(x), a, x, TOLERANCES[precision], UNDERFLOW);
    if (method === 'gcsb')
      expectImage(await operator.multiplyTransposed(u), a.transpose(), u, TOLERANCES[precision], UNDERFLOW);
  });
}

test('every layout is on both devices', () => {
  expect(GPU_SPMV.names).toEqual(SPMV.names);
});

describe.each(SPMV.names)('%s', (method) => {
  test('multiplies, and converts back', () => checkOnCpu(method, MADE_UP));
  dataTest('multiplies the public matrices, and converts them back', () => checkOnCpu(method, PUBLIC_INPUTS));
  gpuTest('multiplies on the GPU', async (gpu) => {
    await checkOnGpu(gpu, method, MADE_UP);
    await checkOnGpu(
      gpu,
      method,
      MADE_UP.filter(({ name }) => name === 'every class of length'),
      'f32',
    );
  });
  gpuTest('multiplies the public matrices on the GPU', (gpu) => checkOnGpu(gpu, method, PUBLIC_INPUTS), {
    needsData: true,
  });

  test('may write over its operand', () => {
    const a = randomMatrix(new Random(2), [3, 3, 1], [3, 3, 1], 0.8);
    const x = randomVector(new Random(3), 7);
    const y = x.slice();
    expectImage(new Operator(a, { method }).multiply(y, y), a, x);
  });
});

describe('the cases force their paths:', () => {
  const rowsOf = (name: keyof typeof LAYOUT_CASES) => new Rows(LAYOUT_CASES[name]().packed);
  const gaps = (starts: Int32Array) => [...starts.slice(1).map((end, at) => end - starts[at])];

  test('merge-path drops an empty row, cuts at a row end, and carries over whole tiles', () => {
    const { rowIds, tileRows } = new MergePath(rowsOf('rows across tiles')).indices;
    expect([...rowIds]).toEqual([0, 2, 3, 4]);
    expect([...tileRows]).toEqual([0, 1, 1, 1, 3, 4]);
  });

  test('sc-csr has slices of every class, and a small class joins the next', () => {
    expect(new Set(gaps(new ScCsr(rowsOf('every class of length')).indices.firsts))).toEqual(new Set([32, 16, 8, 4]));
    expect(gaps(new ScCsr(rowsOf('a class too small')).indices.firsts)).toEqual([16, 16]);
  });

  test('vab spreads a row over several workgroups', () => {
    expect(gaps(new Vab(rowsOf('rows across tiles')).indices.starts)).toEqual([128, 0, 375, 1, 10]);
  });

  test('cod-sell finds a pattern that starts after the first column, and does without one that does not pay', () => {
    const { dictionary, columns } = new CodSell(rowsOf('a stencil behind strays')).indices;
    expect([...dictionary]).toEqual([0, 1, 2].flatMap(() => [0, 1, 5, 17, 18]));
    expect(columns).toHaveLength(96 * 3);
    expect(new CodSell(rowsOf('no shared pattern')).indices.dictionary).toHaveLength(0);
  });

  test('gcsb puts full blocks first, and their entries in Morton order', () => {
    const { starts } = new Gcsb(rowsOf('every class of length')).indices;
    expect(gaps(starts).length).toBeGreaterThan(2);
    expect(gaps(starts)).toEqual(gaps(starts).sort((first, second) => second - first));
    const { locals } = new Gcsb(new Rows(randomMatrix(new Random(1), [4], [4], 1).packed)).indices;
    expect(run(0, 6, 32).map((at) => locals[at])).toEqual([0x00, 0x10, 0x01, 0x11, 0x20, 0x30]);
  });

  test('patcomp keeps a pattern once', () => {
    expect([...new PatComp(rowsOf('no shared pattern')).indices.table]).toEqual([1, 0]);
    expect(new Operator(LAYOUT_CASES['no shared pattern'](), { method: 'patcomp' }).bytes).toBe(
      8 * 40 + 4 * 2 + 16 * 40,
    );
  });

  test('rbp keeps the ends of runs, and lone entries apart', () => {
    const { ends, columns } = new Rbp(rowsOf('runs and lone entries')).indices;
    expect([...ends]).toEqual([0, 11, 2, 3, 10, 11]);
    expect([...columns]).toEqual([3, 0, 5, 7]);
  });

  test('ell-c has a row that runs out of words before its padding does, and ell-rc adds the lengths', () => {
    const { words } = new EllC(rowsOf('runs and lone entries'), 'ell-c').indices;
    expect([words.length / 4, words.at(-1)]).toEqual([7, 11 - 2 ** 31]);
    const bytes = ['ell-c', 'ell-rc'].map(
      (method) => new Operator(LAYOUT_CASES['runs and lone entries'](), { method }).bytes,
    );
    expect(bytes).toEqual([4 * (8 * 12 + 4 * 7), 4 * (8 * 12 + 4 * 7 + 4)]);
  });

  test('amb tunes its span, cuts it at a strip, and skips an empty strip', () => {
    expect(new Amb(rowsOf('spans at the edges'))).toMatchObject({ span: 8, stripStarts: [0, 2, 3] });
    expect(new Amb(rowsOf('an empty strip'))).toMatchObject({ span: 1, stripStarts: [0, 1, 1, 2] });
  });

  test("amb's header holds a slice as wide as its strip", () => {
    const columns = (row: number) => (row === 0 ? run(0, 2 ** 16) : run(2 ** 16, 2 ** 13, 8));
    const a = byColumns(new Random(1), 2 ** 17, 3, columns).transpose();
    const amb = new Amb(new Rows(a.packed));
    expect([amb.span, amb.indices.headers[0]]).toEqual([1, 0xffff]);
    const [x, y] = [randomVector(new Random(2), a.columns), new Float64Array(3)];
    amb.addProduct(y, x);
    expectImage(y, a, x);
  });
});

test('a layout refuses what it cannot do', () => {
  const arrow = byColumns(new Random(1), 20_000, 20_000, () => [0]);
  expect(() => new Operator(arrow, { method: 'ell-c' })).toThrow(/Padding.*merge-path/);
  expect(() => new Operator(arrow, { method: 'block' }).multiplyTransposed([])).toThrow(/no transposed product.*gcsb/);
});

test('auto looks at the blocks, the rows and the number of products', () => {
  const [scalar, uneven] = [LAYOUT_CASES['every class of length'](), LAYOUT_CASES['rows across tiles']()];
  const picks = [scalar, scalar.reblock(6), uneven].map(({ packed }) =>
    [SPMV, GPU_SPMV].map((table) => table.choose('auto', packed).name),
  );
  expect(picks).toEqual([
    ['sc-csr', 'sc-csr'],
    ['block', 'block'],
    ['sc-csr', 'merge-path'],
  ]);
  expect(SPMV.choose('auto', scalar.packed, 1).name).toBe('block');
});

describe('balanced-path', () => {
  /** A's entries with other values, some dropped and some moved down by a row. */
  function partner(a: Matrix): Matrix {
    const { rowIndices, values, ...rest } = a.toTriplets();
    const moved = rowIndices.map((row, at) => (at % 3 === 0 ? (row + 1) % a.rows : row));
    const triplets = { ...rest, rowIndices: moved, values: values.map((value, at) => value * Math.sin(at)) };
    return Matrix.fromTriplets(triplets, { rows: a.rowSizes, columns: a.columnSizes });
  }

  function expectSum(sum: Matrix, terms: readonly Matrix[]): void {
    const entries = new Map<number, { error: number; bound: number }>();
    let largest = 0;
    for (const matrix of [...terms, sum]) {
      const { rowIndices, columnIndices, values } = matrix.toTriplets();
      values.forEach((value, at) => {
        const key = columnIndices[at] * sum.rows + rowIndices[at];
        const { error, bound } = entries.get(key) ?? { error: 0, bound: 0 };
        entries.set(key, { error: matrix === sum ? error - value : error + value, bound: bound + Math.abs(value) });
        largest = Math.max(largest, Math.abs(value));
      });
    }
    const wrong = [...entries].filter(
      ([, { error, bound }]) => !(Math.abs(error) <= 1e-13 * bound + UNDERFLOW * largest),
    );
    expect(wrong.slice(0, 3)).toEqual([]);
  }

  const check = (gpu: Gpu, inputs: Named) =>
    forEach(inputs, async (a) => {
      const b = partner(a);
      expectSum(await gpu.add(a, b), [a, b]);
    });

  gpuTest('adds', (gpu) => check(gpu, SYNTHETIC_INPUTS));
  gpuTest('adds the public matrices', (gpu) => check(gpu, PUBLIC_INPUTS), { needsData: true });

  gpuTest('moves every cut that would part two equal keys', async (gpu) => {
    // One lone key comes first, so every even diagonal falls inside a pair.
    const [a, b] = [0, 1].map((first) => byColumns(new Random(first + 1), 100, 1, () => run(first, 100 - first)));
    for (const [left, right] of [
      [a, b],
      [b, a],
      [a, byColumns(new Random(1), 100, 1, () => [])],
    ]) {
      const sum = await gpu.add(left, right);
      expect(sum.blockCount).toBe(100);
      expectSum(sum, [left, right]);
    }
  });
});
