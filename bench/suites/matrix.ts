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
/** Rounds that do not count, while V8 swaps in the optimized code of a new kernel. */
const WARM_UP_ROUNDS = 2;

export const matrix: Suite = {
  summary: 'product, AᵀA, matrix-vector and Cholesky against CXSparse at block sizes 1 to 12; takes .mtx files',
  defaultFiles: ['matrices/1138_bus.mtx', 'matrices/dwt_992.mtx'],
  async run(datasets, rounds) {
    const hasPeer = hasCxsparse();
    for (const dataset of datasets) {
      const scalar = readMatrix(dataset);
      if (scalar.rows !== scalar.columns) throw new BenchError(`${dataset.name} is not square.`);
      const rows = BLOCK_SIZES.map((size) => {
        console.error(`${dataset.name}, ${size} × ${size}`);
        return [`${size} × ${size}`, ...compare(blownUp(scalar, size), rounds, hasPeer)];
      });
      console.log(`\n${dataset.name}, each entry a block: blockslam's milliseconds, and CXSparse's time over that.\n`);
      console.log(formatTable(['block', ...OPERATIONS.flatMap((operation) => [TITLES[operation], 'ratio'])], rows));
    }
  },
};

function compare(a: Matrix, rounds: number, hasPeer: boolean): string[] {
  const ones = new Float64Array(a.rows).fill(1);
  const [operator, y] = [new Operator(a), ones.slice()];
  const actions = {
    product: () => a.multiply(a),
    gram: () => a.gram(),
    spmv: () => operator.multiply(ones, y),
    cholesky: () => a.solve(ones),
  };
  const peers = hasPeer ? cxsparseSeconds(a, rounds, OPERATIONS) : [];
  return OPERATIONS.flatMap((operation, at) => {
    const [ours, peer] = [measure(actions[operation], rounds), peers.at(at)];
    if (peer && !(Math.abs(ours.sum / peer.sum - 1) < 1e-9)) {
      throw new BenchError(`The entries of ${TITLES[operation]} add up to ${ours.sum}, and CXSparse's to ${peer.sum}.`);
    }
    return [formatFigure(1000 * ours.seconds, 3), formatFigure(peer && peer.seconds / ours.seconds, 2)];
  });
}

function measure(action: () => Matrix | Float64Array, rounds: number): SparseRun {
  const result = action();
  const arrays = result instanceof Matrix ? [...result.blocks()].map(({ values }) => values) : [result];
  const sum = arrays.reduce((total, values) => total + values.reduce((own, value) => own + value, 0), 0);
  const times = Array.from({ length: WARM_UP_ROUNDS + rounds }, () => fastestInRound(action));
  return { sum, seconds: Math.min(...times.slice(WARM_UP_ROUNDS)) };
}

function fastestInRound(action: () => unknown): number {
  let fastest = Infinity;
  for (let runs = 0, spent = 0; spent < (runs < ROUND.runs ? ROUND.most : ROUND.least); runs++) {
    const { seconds } = timed(action);
    fastest = Math.min(fastest, seconds);
    spent += seconds;
  }
  return fastest;
}
