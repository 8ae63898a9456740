import { Matrix, Operator } from '../../src/matrix.ts';
import { BenchError } from '../bench-error.ts';
import { blownUp, readMatrix } from '../matrices.ts';
import { cxsparseSeconds, hasCxsparse, type SparseOperation, type SparseRun } from '../peers/cxsparse.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { timed } from '../timing.ts';

const BLOCK_SIZES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
const TITLES: Record<SparseOperation, string> = { product: 'A·A', gram: 'AᵀA', spmv: 'A·x', cholesky: 'Cholesky' };
const OPERATIONS = Object.keys(TITLES) as SparseOperation[];
/** As in the driver: a round takes `least` seconds, and goes on up to `most` until it has had `runs` runs. */
const ROUND = { least: 0.02, runs: 8, most: 0.1 };
/** No further round starts after this long. */
const ENOUGH_SECONDS = 1;
/** Before each case, for V8 to optimize a new kernel and for the allocator to settle on a new size of result. */
const WARM_UP = { least: 0.05, runs: 50, most: 0.4 };

export const matrix: Suite = {
  summary: 'product, AᵀA, matrix-vector and Cholesky against CXSparse at block sizes 1 to 12; takes .mtx files',
  defaultFiles: ['matrices/1138_bus.mtx', 'matrices/dwt_992.mtx'],
  async run(datasets, rounds) {
    const hasPeer = hasCxsparse();
    for (const dataset of datasets) {
      const scalar = readMatrix(dataset);
      if (scalar.rows !== scalar.columns) throw new BenchError(`${dataset.name} is not square.`);
      console.error(dataset.name);
      const matrices = BLOCK_SIZES.map((size) => blownUp(scalar, size));
      // The sides do not take turns: after starting a program, this process faults on every page that it writes again.
      const peers = matrices.map((a) => (hasPeer ? cxsparseSeconds(a, rounds, OPERATIONS) : []));
      const rows = BLOCK_SIZES.map((size, at) => [`${size} × ${size}`, ...compare(matrices[at], peers[at], rounds)]);
      console.log(
        `\n${dataset.name}, each entry a block: blockslam's milliseconds, and CXSparse's time over that, best and mean.\n`,
      );
      console.log(
        formatTable(['block', ...OPERATIONS.flatMap((operation) => [TITLES[operation], 'best', 'mean'])], rows),
      );
    }
  },
};

function compare(a: Matrix, peers: readonly SparseRun[], rounds: number): string[] {
  const ones = new Float64Array(a.rows).fill(1);
  const [operator, y] = [new Operator(a), ones.slice()];
  const actions = {
    product: () => a.multiply(a),
    gram: () => a.gram(),
    spmv: () => operator.multiply(ones, y),
    cholesky: () => a.solve(ones, { method: 'cholesky' }),
  };
  return OPERATIONS.flatMap((operation, at) => {
    const [ours, peer] = [measure(actions[operation], rounds), peers.at(at)];
    if (peer && !(Math.abs(ours.sum / peer.sum - 1) < 1e-9)) {
      throw new BenchError(`The entries of ${TITLES[operation]} add up to ${ours.sum}, and CXSparse's to ${peer.sum}.`);
    }
    return [
      formatFigure(1000 * ours.seconds, 3),
      ...(['seconds', 'meanSeconds'] as const).map((time) => formatFigure(peer && peer[time] / ours[time], 2)),
    ];
  });
}

function measure(action: () => Matrix | Float64Array, rounds: number): SparseRun {
  const result = action();
  const arrays = result instanceof Matrix ? [...result.blocks()].map(({ values }) => values) : [result];
  const sum = total(arrays.map(total));
  timeRound(action, WARM_UP);
  let times: number[] = [];
  for (let round = 0; round < rounds && total(times) < ENOUGH_SECONDS; round++)
    times = times.concat(timeRound(action, ROUND));
  return {
    sum,
    seconds: times.reduce((least, time) => Math.min(least, time)),
    meanSeconds: total(times) / times.length,
  };
}

function timeRound(action: () => unknown, { least, runs, most }: typeof ROUND): number[] {
  const times = [];
  for (let spent = 0; spent < (times.length < runs ? most : least); spent += times[times.length - 1])
    times.push(timed(action).seconds);
  return times;
}

function total(values: readonly number[] | Float64Array): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}
