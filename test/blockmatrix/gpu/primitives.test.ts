import { expect } from 'vitest';
import { checkArithmetic, F32, TWO_FLOAT } from '../../../blockmatrix/gpu/arithmetic.ts';
import { runJob } from '../../../blockmatrix/gpu/job.ts';
import { SCAN_TILE } from '../../../blockmatrix/gpu/scan.ts';
import { FAN } from '../../../blockmatrix/gpu/segments.ts';
import { LANES } from '../../../blockmatrix/gpu/shader.ts';
import { SORT_TILE } from '../../../blockmatrix/gpu/sort.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { Gpu, GpuError } from '../../../src/gpu.ts';
import { gpuTest, openTestGpu } from '../../gpu.ts';
import { expectSame, randomVector } from '../oracle.ts';

const random = new Random(8);
const around = (...sizes: number[]) => [...new Set(sizes)].flatMap((size) => [size - 1, size, size + 1]);
const LENGTHS = around(1, 16, LANES, SCAN_TILE, SORT_TILE, 2 * SORT_TILE);

const words = (length: number, below = 2 ** 32) => new Uint32Array(length).map(() => random.below(below));
const places = (length: number) => new Uint32Array(length).map((_, at) => at);
const longKeys = (length: number) => new BigUint64Array(words(2 * length).buffer);

function boundaries(lengths: readonly number[]): number[] {
  return lengths.reduce((starts, length) => [...starts, starts[starts.length - 1] + length], [0]);
}

async function expectScan(gpu: Gpu, values: Uint32Array): Promise<void> {
  const sums = new Uint32Array(values.length + 1);
  values.forEach((value, at) => (sums[at + 1] = sums[at] + value));
  expectSame(await gpu.scan(values), sums);
}

/** The oracle is JavaScript's own stable sort. */
async function expectStableSort(
  gpu: Gpu,
  keys: Uint32Array | BigUint64Array,
  bits?: [number, number],
  segments?: number[],
) {
  const [begin, end] = bits ?? [0, 64];
  const fields = Array.from<number | bigint, bigint>(keys, (key) =>
    BigInt.asUintN(end - begin, BigInt(key) >> BigInt(begin)),
  );
  const starts = segments ?? [0, keys.length];
  const order = starts
    .slice(1)
    .flatMap((last, at) =>
      [...places(keys.length).subarray(starts[at], last)].sort((i, j) => Number(fields[i] - fields[j])),
    );
  const sorted = await gpu.sortPairs(keys, places(keys.length), { bits, segments });
  expectSame(sorted.values, order);
  expectSame(
    sorted.keys,
    order.map((at) => keys[at]),
  );
}

for (const subgroups of [true, false]) {
  gpuTest(
    `scan and sort are right around every boundary, ${subgroups ? 'with' : 'without'} subgroups`,
    async (shared) => {
      const gpu = subgroups ? shared : await Gpu.open({ device: shared.device, subgroups });
      expect(gpu.subgroups).toBe(subgroups && gpu.device.features.has('subgroups'));
      for (const length of LENGTHS) {
        await expectScan(gpu, words(length));
        await expectStableSort(gpu, words(length));
      }
    },
  );
}

gpuTest('a scan of three levels', (gpu) => expectScan(gpu, new Uint32Array(SCAN_TILE ** 2 + 1).fill(3)));

gpuTest('equal keys keep their order', async (gpu) => {
  await expectStableSort(gpu, new Uint32Array(SORT_TILE + 7).fill(0xffffffff));
  await expectStableSort(gpu, words(2 * SORT_TILE + 7, 3));
});

gpuTest('2^20 keys are sorted, and the input is left alone', async (gpu) => {
  const keys = words(2 ** 20, 2 ** 16);
  const before = keys.slice();
  const sorted = await gpu.sort(keys, { bits: [0, 16] });
  expectSame(keys, before);
  expectSame(sorted, before.sort());
});

gpuTest('only the bits of the range count, also across the words of a long key', async (gpu) => {
  for (const bits of [
    [0, 0],
    [5, 6],
    [3, 14],
    [29, 32],
  ] as [number, number][])
    await expectStableSort(gpu, words(2500), bits);
  for (const bits of [undefined, [30, 37], [57, 64]] as ([number, number] | undefined)[])
    await expectStableSort(gpu, longKeys(2500), bits);
});

gpuTest('segments are sorted each on its own', async (gpu) => {
  for (const lengths of [[], [0, 0], [1], [0, 3, 0, 0, SORT_TILE + 9, 1, 40, 0], [...words(300, 12)]]) {
    const segments = boundaries(lengths);
    await expectStableSort(gpu, words(segments[lengths.length], 50), [0, 6], segments);
    await expectStableSort(gpu, longKeys(segments[lengths.length]), [28, 36], segments);
  }
});

gpuTest('segments of every length are reduced', async (gpu) => {
  const segments = boundaries([0, ...around(1, FAN, FAN ** 2), 0, 2 * FAN ** 3 + 5, ...words(200, 70), 0]);
  const length = segments[segments.length - 1];
  const each = (values: Uint32Array | Float32Array | Float64Array, combine: (a: number, b: number) => number) =>
    segments
      .slice(1)
      .map((end, at) =>
        end > segments[at] ? [...values.subarray(segments[at], end)].reduce((a, b) => combine(a, b)) : 0,
      );

  const integers = words(length);
  expectSame(
    await gpu.reduce(integers, segments),
    each(integers, (a, b) => (a + b) >>> 0),
  );
  expectSame(await gpu.reduce(integers, segments, 'min'), each(integers, Math.min));
  const floats = new Float32Array(randomVector(random, length));
  expectSame(await gpu.reduce(floats, segments, 'max'), each(floats, Math.max));
  const doubles = new Float64Array(length).map(() => 1e200 * random.uniform());
  const sums = await gpu.reduce(doubles, segments);
  each(doubles, (a, b) => a + b).forEach((sum, at) =>
    expect(Math.abs(sums[at] - sum)).toBeLessThanOrEqual(1e-13 * sum),
  );
  expectSame(await gpu.reduce(new Uint32Array(0), [0, 0]), [0]);
});

gpuTest('a dispatch may have more workgroups than one dimension holds', (gpu) =>
  runJob(gpu.context, async (job) => {
    const marks = job.array('u32', 65_538);
    job.dispatch({ name: 'mark', groups: 65_537, write: { marks }, body: 'if (lane == 0) { marks[group] += group; }' });
    expectSame(new Uint32Array(await job.read(marks)), [...places(65_537), 0]);
  }),
);

gpuTest('the check of two-float arithmetic catches a compiler that drops the rounding errors', async (gpu) => {
  await checkArithmetic(gpu.context, F32);
  await checkArithmetic(gpu.context, TWO_FLOAT);
  const code = TWO_FLOAT.code.replace('small - pinned(sum - large)', '0');
  await expect(checkArithmetic(gpu.context, { ...TWO_FLOAT, code })).rejects.toThrow(/breaks two-float/);
});

gpuTest('bad arguments are refused', async (gpu) => {
  await expect(gpu.sort(words(4), { bits: [0, 33] })).rejects.toThrow('Keys of 32 bits have no range from 0 to 33.');
  await expect(gpu.sortPairs(words(4), words(3))).rejects.toThrow('3 values for 4 keys');
  await expect(gpu.sort(new Int32Array(4) as never)).rejects.toThrow('Uint32Array or a BigUint64Array');
  await expect(gpu.sort(words(4), { segments: [0, 3] })).rejects.toThrow('end at the length, 4');
  await expect(gpu.reduce(words(4), [0, 3, 2, 4])).rejects.toThrow('Segment 1 goes from 3 to 2.');
  await expect(gpu.reduce(Float64Array.of(NaN), [0, 1])).rejects.toThrow('only finite numbers');
});

gpuTest('what the device refuses is an error, not a wrong result', async ({ context }) => {
  await expect(runJob(context, (job) => job.array('u32', 2 ** 26))).rejects.toThrow(/256 MiB.* allows 128 MiB/);
  const broken = runJob(context, (job) => job.dispatch({ name: 'broken', threads: 1, write: {}, body: 'nonsense;' }));
  await expect(broken).rejects.toThrow(GpuError);
});

gpuTest('a device that is lost during a call, or before it, says so', async () => {
  const gpu = await openTestGpu();
  const running = gpu.scan(words(100));
  gpu.device.destroy();
  await expect(running).rejects.toThrow(/The GPU device was lost.*use the CPU/);
  await expect(gpu.scan(words(100))).rejects.toThrow(/The GPU device was lost/);
});
