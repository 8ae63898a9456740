import { SPMV } from '../../blockmatrix/formats/methods.ts';
import { SOLVE } from '../../factor/systems/methods.ts';
import { NumericalError, Operator, type Matrix } from '../../src/matrix.ts';
import { BenchError } from '../bench-error.ts';
import { normalMatrixOf, readMatrix } from '../matrices.ts';
import { cxsparseSeconds, hasCxsparse, type SparseOperation } from '../peers/cxsparse.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable, type Figure } from '../table.ts';
import { timed, warmUp } from '../timing.ts';
import { products } from './products.ts';

/** The methods take turns of this many seconds, or of one run. */
const TURN_SECONDS = 0.01;
/** A method gets no further turn once it has taken this long. */
const ENOUGH_SECONDS = 0.4;
/** Limits that keep a hopeless iteration short. */
const ITERATIONS: Record<string, number | undefined> = { pcg: 5000, gmres: 200, jacobi: 1000 };
/** Where gmres is the only choice. west0479 needs most of these. */
const UNSYMMETRIC_ITERATIONS = 1500;

interface Case {
  readonly name: string;
  readonly a: Matrix;
}

/** One matrix's seconds for each method and then for `auto`, and what else its row shows. */
interface Race extends Case {
  readonly seconds: readonly Figure[];
  readonly picked: string;
  /** Of the entries of `auto`'s result. */
  readonly sum: number;
}

export const layouts: Suite = {
  summary: 'each layout of A·x and each solver, and auto against the best and CXSparse; takes .mtx files too',
  defaultFiles: products.defaultFiles,
  async run(datasets, rounds) {
    const cases = [];
    for (const dataset of datasets) {
      const { name } = dataset;
      cases.push({ name, a: name.endsWith('.mtx') ? readMatrix(dataset) : await normalMatrixOf(dataset) });
    }
    const images = cases.map((each) => raceLayouts(each, rounds));
    const squares = cases.filter(({ a }) => a.rows === a.columns);
    if (squares.length > 0) warmUp(() => raceSolvers(squares[0], 0));
    const systems = squares.map((each) => raceSolvers(each, rounds));
    printRaces('A·x in microseconds', 1e6, SPMV.names, images, peerFor('spmv', rounds));
    printFigures(
      'KiB of each layout',
      images.map(({ name, bytes }) => [name, bytes.map((size) => size / 1024)]),
    );
    printFigures(
      'Milliseconds to build it, once',
      images.map(({ name, builds }) => [name, builds.map((time) => 1000 * time)]),
    );
    printRaces('A·x = 1 in milliseconds, where it is solved', 1000, SOLVE.names, systems, peerFor('cholesky', rounds));
  },
};

function raceLayouts({ name, a }: Case, rounds: number): Race & { bytes: number[]; builds: number[] } {
  console.error(name);
  const built = [...SPMV.names, 'auto'].map((method) => timed(() => new Operator(a, { method })));
  const [x, y] = [new Float64Array(a.columns).fill(1), new Float64Array(a.rows)];
  const seconds = race(
    built.map(
      ({ result }) =>
        () =>
          result.multiply(x, y),
    ),
    rounds,
  );
  const auto = built[SPMV.names.length].result;
  const named = built.slice(0, -1);
  const sizes = { bytes: named.map(({ result }) => result.bytes), builds: named.map((build) => build.seconds) };
  return { name, a, seconds, picked: auto.method, sum: total(auto.multiply(x)), ...sizes };
}

function raceSolvers({ name, a }: Case, rounds: number): Race {
  const b = new Float64Array(a.rows).fill(1);
  const picked = SOLVE.choose('auto', a.packed).name;
  let sum = NaN;
  const solvers = [...SOLVE.names, 'auto'].map((method) => () => {
    const iterations =
      picked === 'gmres' && ['gmres', 'auto'].includes(method) ? UNSYMMETRIC_ITERATIONS : ITERATIONS[method];
    const x = a.solve(b, { method, iterations });
    if (method === 'auto') sum = total(x);
  });
  return { name, a, seconds: race(solvers, rounds), picked, sum };
}

/** Each action's fastest run, or nothing for one that fails on these numbers. */
function race(actions: readonly (() => unknown)[], rounds: number): Figure[] {
  const sides = actions.map((action) => ({ action, fastest: Infinity, spent: 0 }));
  for (let round = 0; round <= rounds; round++) {
    for (const side of sides.filter(({ spent }) => spent < ENOUGH_SECONDS)) {
      try {
        for (const end = side.spent + TURN_SECONDS; side.spent < end;) {
          const { seconds } = timed(side.action);
          side.fastest = Math.min(side.fastest, seconds);
          side.spent += seconds;
        }
      } catch (error) {
        if (!(error instanceof NumericalError)) throw error;
        side.spent = Infinity;
      }
    }
  }
  return sides.map(({ fastest }) => (fastest < Infinity ? fastest : undefined));
}

function peerFor(operation: SparseOperation, rounds: number): (race: Race) => Figure {
  const hasPeer = hasCxsparse();
  return ({ name, a, picked, sum }) => {
    if (!hasPeer || picked === 'gmres' || Number.isNaN(sum)) return undefined;
    const [peer] = cxsparseSeconds(a, rounds, [operation]);
    const size = operation === 'spmv' ? total(a.packed.values.map(Math.abs)) : Math.abs(sum);
    if (Math.abs(sum - peer.sum) <= 1e-6 * size) return peer.seconds;
    throw new BenchError(`The result for ${name} adds up to ${sum}, and CXSparse's to ${peer.sum}.`);
  };
}

function printRaces(
  title: string,
  unit: number,
  names: string[],
  races: readonly Race[],
  peerOf: (race: Race) => Figure,
): void {
  const scalarRatios: number[] = [];
  const rows = races.map((each) => {
    const { name, a, seconds, picked } = each;
    const [auto, peer] = [seconds.at(-1), peerOf(each)];
    const best = Math.min(...seconds.slice(0, -1).map((time) => time ?? Infinity));
    const ratios = [auto && auto / best, auto && peer && peer / auto];
    if (ratios[1] && a.rowSizes.length === a.rows) scalarRatios.push(ratios[1]);
    const times = [...seconds, peer].map((time) => formatFigure(time && unit * time, 2));
    return [name, ...times, picked, ...ratios.map((ratio) => formatFigure(ratio, 2))];
  });
  const header = ['matrix', ...names, 'auto', 'CXSparse', 'auto is', 'auto / best', 'CXSparse / auto'];
  console.log(`\n${title}.\n\n${formatTable(header, rows)}`);
  if (scalarRatios.length === 0) return;
  const mean = Math.exp(total(scalarRatios.map(Math.log)) / scalarRatios.length);
  console.log(`\nCXSparse / auto on the ${scalarRatios.length} scalar matrices, geometric mean: ${mean.toFixed(2)}.`);
}

function printFigures(title: string, rows: readonly (readonly [name: string, figures: number[]])[]): void {
  const cells = rows.map(([name, figures]) => [name, ...figures.map((figure) => formatFigure(figure, 1))]);
  console.log(`\n${title}.\n\n${formatTable(['matrix', ...SPMV.names], cells)}`);
}

function total(values: readonly number[] | Float64Array): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}
