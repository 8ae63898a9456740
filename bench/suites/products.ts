import { GPU_MULTIPLY } from '../../blockmatrix/gpu/multiply/methods.ts';
import { MULTIPLY } from '../../blockmatrix/multiply/methods.ts';
import { Gpu, GpuError } from '../../src/gpu.ts';
import type { Matrix } from '../../src/matrix.ts';
import { BenchError } from '../bench-error.ts';
import { hessianOf, readMatrix, scattered } from '../matrices.ts';
import { cpuBytes, deviceBytes } from '../memory.ts';
import { cxsparseSeconds, hasCxsparse } from '../peers/cxsparse.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable, type Figure } from '../table.ts';
import { fastestInTurns, timed } from '../timing.ts';

const MATRICES = ['1138_bus', 'adder_dcop_05', 'bcsstk03', 'bcsstk14', 'bcsstk15', 'dwt_992', 'lp_e226', 'west0479'];
const GRAPHS = ['pose2d/M3500', 'pose2d/city10000', 'pose3d/sphere2500', 'pose3d/parking-garage', 'landmarks/dlr'];
const METHODS = [...MULTIPLY.names, 'auto'];
/** The methods take turns of this many seconds, or of one run. The first rounds only warm up. */
const TURN_SECONDS = 0.03;
const WARM_UP_ROUNDS = 2;
/** On a software adapter, larger matrices are left out. */
const SOFTWARE_VALUES = 5000;

/** A·A, or AᵀA where A is not square. */
interface Case {
  readonly name: string;
  readonly a: Matrix;
  readonly multiply: (method: string) => Matrix;
}

export const products: Suite = {
  summary: 'time and bytes of each method of the product, and auto against the best and CXSparse; takes .mtx files too',
  defaultFiles: [...MATRICES.map((name) => `matrices/${name}.mtx`), ...GRAPHS.map((name) => `${name}.g2o`)],
  async run(datasets, rounds) {
    const cases = [];
    for (const dataset of datasets)
      cases.push(caseOf(dataset.name, dataset.name.endsWith('.mtx') ? readMatrix(dataset) : await hessianOf(dataset)));
    cases.push(caseOf('scattered', scattered(50_000, 2)), caseOf('scattered, 2 × 2', scattered(5000, 8, 2)));
    printTimes(cases, rounds);
    const rows = cases.map(({ name, multiply }) => [
      name,
      ...MULTIPLY.names.map((method) => kibibytes(cpuBytes(() => multiply(method)))),
    ]);
    console.log(`\nKiB written, with the result.\n\n${formatTable(['matrix', ...MULTIPLY.names], rows)}`);
    await printDeviceBytes(cases);
  },
};

function caseOf(name: string, a: Matrix): Case {
  return { name, a, multiply: (method) => (a.rows === a.columns ? a.multiply(a, { method }) : a.gram({ method })) };
}

function printTimes(cases: readonly Case[], rounds: number): void {
  const hasPeer = hasCxsparse();
  const scalarRatios: number[] = [];
  const rows = cases.map((product) => {
    const { name, a } = product;
    console.error(name);
    const seconds = fastestSeconds(product, rounds);
    const auto = seconds[METHODS.indexOf('auto')];
    const peer = hasPeer ? peerSeconds(product, rounds) : undefined;
    if (peer && a.rowSizes.length === a.rows) scalarRatios.push(peer / auto);
    const picked = MULTIPLY.choose('auto', (a.rows === a.columns ? a : a.transpose()).packed, a.packed).name;
    const ratios = [auto / Math.min(...seconds.slice(0, -1)), peer && peer / auto];
    return [name, ...[...seconds, peer].map(milliseconds), picked, ...ratios.map((ratio) => formatFigure(ratio, 2))];
  });
  const header = ['matrix', ...METHODS, 'CXSparse', 'auto is', 'auto / best', 'CXSparse / auto'];
  console.log(`\nA·A, or AᵀA where A is not square, in milliseconds.\n\n${formatTable(header, rows)}`);
  if (scalarRatios.length === 0) return;
  const mean = Math.exp(scalarRatios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / scalarRatios.length);
  console.log(`\nCXSparse / auto on the ${scalarRatios.length} scalar matrices, geometric mean: ${mean.toFixed(2)}.`);
}

function fastestSeconds({ multiply }: Case, rounds: number): number[] {
  const sides = METHODS.map((method) => () => {
    let least = Infinity;
    for (let spent = 0; spent < TURN_SECONDS;) {
      const { seconds } = timed(() => multiply(method));
      least = Math.min(least, seconds);
      spent += seconds;
    }
    return { seconds: least };
  });
  fastestInTurns(sides, WARM_UP_ROUNDS);
  return fastestInTurns(sides, rounds).map(({ seconds }) => seconds);
}

function peerSeconds({ name, a, multiply }: Case, rounds: number): number {
  const [{ seconds, sum }] = cxsparseSeconds(a, rounds, [a.rows === a.columns ? 'product' : 'gram']);
  const { values } = multiply('auto').packed;
  const [own, size] = [Number, Math.abs].map((part) => values.reduce((total, value) => total + part(value), 0));
  if (Math.abs(own - sum) <= 1e-9 * size) return seconds;
  throw new BenchError(`The entries of the product of ${name} add up to ${own}, and CXSparse's to ${sum}.`);
}

async function printDeviceBytes(cases: readonly Case[]): Promise<void> {
  const gpu = await Gpu.open().catch((error: unknown) => {
    if (!(error instanceof GpuError)) throw error;
    console.log(`\nThe GPU's methods are left out. ${error.message}`);
  });
  if (!gpu) return;
  const { isFallbackAdapter } = gpu.device.adapterInfo;
  const rows = [];
  for (const { name, a } of cases) {
    if (isFallbackAdapter && a.packed.values.length > SOFTWARE_VALUES) continue;
    const left = a.rows === a.columns ? a : a.transpose();
    const row = [name];
    for (const method of GPU_MULTIPLY.names) {
      const multiply = () => gpu.multiply(left, a, { method });
      const size = kibibytes(await deviceBytes(gpu.device, multiply));
      const start = performance.now();
      row.push(
        isFallbackAdapter ? size : await multiply().then(() => `${size}; ${(performance.now() - start).toFixed(1)}`),
      );
    }
    rows.push(row);
  }
  const times = isFallbackAdapter
    ? '. This adapter runs on the CPU, so it is not timed'
    : '; milliseconds of a second run';
  console.log(`\nPeak KiB on the GPU in two-float${times}.\n\n${formatTable(['matrix', ...GPU_MULTIPLY.names], rows)}`);
}

function milliseconds(seconds: Figure): string {
  return formatFigure(seconds && 1000 * seconds, 3);
}

function kibibytes(bytes: number): string {
  return formatFigure(bytes / 1024, 0);
}
