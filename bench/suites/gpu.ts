import { Gpu, GpuError, optimizeOnGpu } from '../../src/gpu.ts';
import { optimize } from '../../src/index.ts';
import type { Matrix } from '../../src/matrix.ts';
import { loadGraph } from '../../src/node.ts';
import { attempt, BenchError } from '../bench-error.ts';
import { publicDataset } from '../datasets.ts';
import { blownUp, readMatrix } from '../matrices.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';

const BLOCK_SIZES = [1, 3, 6];
const KEY_COUNTS = [2 ** 16, 2 ** 20, 2 ** 24];
/** Enough to see that the suite runs. */
const SOFTWARE_KEY_COUNTS = [2 ** 14];
const BUNDLE_PROBLEM = 'bundle/problem-49-7776-pre.txt.bz2';

export const gpu: Suite = {
  summary: 'sort, product and bundle adjustment on your GPU beside the CPU, with the transfers; takes .mtx files',
  defaultFiles: ['matrices/1138_bus.mtx', 'matrices/dwt_992.mtx'],
  async run(datasets, rounds) {
    const opened = await Gpu.open().catch((error: unknown) => {
      throw error instanceof GpuError ? new BenchError(error.message) : error;
    });
    const { vendor, architecture, description, isFallbackAdapter } = opened.device.adapterInfo;
    console.log(
      `${[vendor, architecture, description].join(' ')}, ${opened.subgroups ? 'with' : 'without'} subgroups.`,
    );
    if (isFallbackAdapter) console.log('This adapter runs on the CPU: its times say nothing about a GPU.');

    const sorts = [];
    for (const count of isFallbackAdapter ? SOFTWARE_KEY_COUNTS : KEY_COUNTS)
      sorts.push(await sortRow(opened, count, rounds));
    console.log(
      `\nSorting, in milliseconds.\n\n${formatTable(['keys', 'CPU', 'GPU', 'GPU, pairs', 'GPU, 64 bits'], sorts)}`,
    );

    const products = [];
    for (const dataset of isFallbackAdapter ? datasets.slice(0, 1) : datasets) {
      for (const size of BLOCK_SIZES) {
        products.push([
          `${dataset.name}, ${size} × ${size}`,
          ...(await productRow(opened, blownUp(readMatrix(dataset), size), rounds)),
        ]);
      }
    }
    const header = ['matrix, block', 'CPU', 'f32', 'f32, planned', 'two-float', 'two-float, planned'];
    console.log(`\nA·A, each entry a block, in milliseconds.\n\n${formatTable(header, products)}`);

    const problem = attempt(() => publicDataset(BUNDLE_PROBLEM), console.log);
    if (problem) console.log(`\n${problem.name}, one cold run each.\n\n${await bundleTable(opened, problem.path)}`);
    opened.device.destroy();
  },
};

async function sortRow(device: Gpu, count: number, rounds: number): Promise<string[]> {
  const words = new Uint32Array(2 * count).map(() => Math.random() * 2 ** 32);
  const [keys, values] = [words.subarray(0, count), words.subarray(count)];
  const long = new BigUint64Array(words.buffer);
  const actions = [
    () => keys.toSorted(),
    () => device.sort(keys),
    () => device.sortPairs(keys, values),
    () => device.sort(long),
  ];
  return [String(count), ...(await milliseconds(actions, rounds))];
}

async function productRow(device: Gpu, a: Matrix, rounds: number): Promise<string[]> {
  const actions: (() => unknown)[] = [() => a.multiply(a)];
  for (const precision of ['f32', 'two-float'] as const) {
    const plan = await device.planProduct(a, a, { precision });
    actions.push(
      () => device.multiply(a, a, { precision }),
      () => plan.multiply(a, a),
    );
  }
  return milliseconds(actions, rounds);
}

async function bundleTable(device: Gpu, path: string): Promise<string> {
  const graph = await loadGraph(path);
  const summaries = { CPU: optimize(graph.clone()), GPU: await optimizeOnGpu(device, graph) };
  const rows = Object.entries(summaries).map(([name, { seconds, iterations, chi2 }]) => [
    name,
    formatFigure(seconds, 2),
    String(iterations),
    chi2.toPrecision(12),
    Math.abs(chi2 / summaries.CPU.chi2 - 1).toExponential(1),
  ]);
  return formatTable(['device', 'seconds', 'iterations', 'chi2', 'relative difference'], rows);
}

/** The fastest time of each action, after a first run that compiles its shaders. */
async function milliseconds(actions: readonly (() => unknown)[], rounds: number): Promise<string[]> {
  const times = [];
  for (const action of actions) {
    await action();
    let fastest = Infinity;
    for (let round = 0; round < rounds; round++) {
      const start = performance.now();
      await action();
      fastest = Math.min(fastest, performance.now() - start);
    }
    times.push(formatFigure(fastest, 2));
  }
  return times;
}
