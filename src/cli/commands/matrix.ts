import { InvalidArgumentError, Option, type Command } from 'commander';
import { NumericalError } from '../../../blockmatrix/errors.ts';
import type { Precision } from '../../../blockmatrix/gpu/arithmetic.ts';
import type { Triplets } from '../../../blockmatrix/packed/convert.ts';
import { denseColumns } from '../../../blockmatrix/packed/dense.ts';
import { arrayLines, coordinateLines, readMatrixMarket } from '../../../datasets/matrix-market.ts';
import { chunks } from '../../../datasets/text/output.ts';
import { relativeResidual } from '../../../factor/systems/residual.ts';
import { checkIterationOptions, type IterationOptions } from '../../../factor/systems/solution.ts';
import { InputError } from '../../../graph/errors.ts';
import { Gpu } from '../../gpu/gpu.ts';
import { Matrix } from '../../matrix/matrix.ts';
import { readTextFile } from '../../node/read-file.ts';
import { writeFile } from '../../node/write-file.ts';
import {
  add,
  DEVICES,
  methodsOf,
  multiply,
  multiplyVectors,
  solve,
  TABLES,
  type Device,
  type Means,
  type Operation,
} from '../matrix/operations.ts';
import { checkOutput, exitingOnSignals, printSummary, type OutputFlags } from '../output.ts';
import { formatRows, formatSeconds, printJson, printResult, printWarning } from '../print.ts';

interface Flags extends OutputFlags, IterationOptions {
  readonly block: number;
  readonly method: string;
  readonly device: Device;
  readonly precision?: Precision;
}

/** What a run reports, and the lines of its output file. */
interface Outcome {
  readonly report: Record<string, string | number>;
  readonly seconds: number;
  readonly lines: () => Iterable<string>;
}

interface Subcommand {
  readonly description: string;
  readonly second: readonly [name: string, help: string];
  readonly options?: () => Option[];
  run(a: Matrix, second: Triplets, means: Means, flags: Flags): Promise<Outcome>;
}

const SUBCOMMANDS: Record<Operation, Subcommand> = {
  multiply: {
    description: 'the sparse product A·B',
    second: ['<B.mtx>', 'the right operand'],
    async run(a, second, means, { block }) {
      const b = Matrix.fromTriplets(second, block);
      const { method, product, seconds } = await timed(() => multiply(a, b, means));
      return sparseOutcome(product, method, seconds);
    },
  },
  add: {
    description: 'the sparse sum A + B',
    second: ['<B.mtx>', 'a matrix of the same shape'],
    async run(a, second, means, { block }) {
      const b = Matrix.fromTriplets(second, block);
      const { method, sum, seconds } = await timed(() => add(a, b, means));
      return sparseOutcome(sum, method, seconds);
    },
  },
  spmv: {
    description: 'the product A·x, for each column x of X',
    second: ['<X.mtx>', 'a vector, or several as columns'],
    async run(a, second, means) {
      const vectors = denseColumns(second);
      const { products, seconds, ...report } = await timed(() => multiplyVectors(a, vectors, means));
      checkFinite(products);
      return { report, seconds, lines: () => arrayLines(a.rows, products) };
    },
  },
  solve: {
    description: 'the x with A·x = b, for each column b of B',
    second: ['<B.mtx>', 'a right-hand side, or several as columns'],
    options: () => [
      new Option('--layout <name>', 'for the products of an iterative method').choices(methodNames('spmv')),
      new Option('--tolerance <share>', 'the residual at which it has converged; 1e-9 unless given').argParser(share),
      new Option('--iterations <count>', 'its most iterations for one right-hand side').argParser(count),
      new Option('--restart <count>', 'the steps of a cycle of gmres').argParser(count),
    ],
    async run(a, second, means) {
      const vectors = denseColumns(second);
      const { method, solutions, seconds } = await timed(() => solve(a, vectors, means));
      const columns = solutions.map(({ x }) => x);
      checkFinite(columns);
      const residual = columns.reduce((most, x, at) => Math.max(most, relativeResidual(a.packed, x, vectors[at])), 0);
      const iterations = solutions.reduce((most, solution) => Math.max(most, solution.iterations), 0);
      const { status = 'converged', warning } = solutions.find((solution) => solution.warning) ?? {};
      if (warning) printWarning(warning);
      return { report: { method, status, iterations, residual }, seconds, lines: () => arrayLines(a.rows, columns) };
    },
  },
};

const OPERATIONS = Object.keys(TABLES) as Operation[];

export function define(command: Command): void {
  command.description('multiply, add and solve sparse matrices in Matrix Market files');
  for (const operation of OPERATIONS) {
    const { description, second, options } = SUBCOMMANDS[operation];
    const subcommand = command
      .command(operation)
      .description(description)
      .argument('<A.mtx>', 'a Matrix Market file; may be compressed; - is standard input')
      .argument(...second)
      .option('-o, --output <file>', 'save the result; - is standard output')
      .option('--block <size>', 'cut the matrices into blocks of this size', count, 1)
      .addOption(new Option('--method <name>', 'the algorithm').choices(methodNames(operation)).default('auto'))
      .addOption(new Option('--device <name>', 'where it runs').choices(DEVICES).default('cpu'))
      .addOption(new Option('--precision <name>', 'on the GPU; two-float unless given').choices(['f32', 'two-float']))
      .option('--json', 'print the summary as JSON')
      .action((first: string, other: string, flags: Flags) => run(operation, [first, other], flags));
    for (const option of options?.() ?? []) subcommand.addOption(option);
  }
  command
    .command('methods')
    .description('list the methods and their devices')
    .option('--json', 'print them as JSON')
    .action(listMethods);
}

async function run(operation: Operation, paths: readonly [string, string], flags: Flags): Promise<void> {
  const { device, output } = flags;
  checkMeans(operation, flags);
  await checkOutput(flags);
  const first = readMatrixMarket(await readTextFile(paths[0]));
  const second = paths[1] === paths[0] ? first : readMatrixMarket(await readTextFile(paths[1]));
  checkShapes(operation, paths, first, second);

  const gpu = device === 'gpu' ? await Gpu.open() : undefined;
  const a = Matrix.fromTriplets(first, flags.block);
  const { report, seconds, lines } = await SUBCOMMANDS[operation]
    .run(a, second, { ...flags, gpu }, flags)
    .finally(() => gpu?.device.destroy());
  if (output !== undefined) await exitingOnSignals(() => writeFile(output, chunks(lines())));
  if (flags.json) return printJson({ ...report, device, seconds });
  printSummary(formatRows(Object.entries({ ...report, device, time: formatSeconds(seconds) })), flags);
}

function sparseOutcome(result: Matrix, method: string, seconds: number): Outcome {
  checkFinite([result.packed.values]);
  const report = { method, rows: result.rows, columns: result.columns, blocks: result.blockCount };
  return { report, seconds, lines: () => coordinateLines(result.toTriplets()) };
}

function methodNames(operation: Operation): string[] {
  return ['auto', ...methodsOf(operation).map(({ name }) => name)];
}

function listMethods({ json }: Pick<Flags, 'json'>): void {
  if (json) return printJson(Object.fromEntries(OPERATIONS.map((operation) => [operation, methodsOf(operation)])));
  const rows = OPERATIONS.flatMap((operation) =>
    methodsOf(operation).map(({ name, devices }) => [`${operation.padEnd(9)} ${name}`, devices.join(', ')] as const),
  );
  printResult(formatRows(rows));
}

function checkMeans(operation: Operation, { method, device, precision, ...options }: Flags): void {
  try {
    checkIterationOptions(method, options);
  } catch (error) {
    throw new InputError((error as RangeError).message.replace('The option ', '--'));
  }
  if (precision && device === 'cpu') throw new InputError('--precision is for --device gpu. The CPU works in f64.');
  if (method === 'auto' || TABLES[operation][device].names.includes(method)) return;
  throw new InputError(`--method ${method} needs --device ${device === 'cpu' ? 'gpu' : 'cpu'}.`);
}

function checkShapes(operation: Operation, paths: readonly string[], first: Triplets, second: Triplets): void {
  const shape = ({ rows, columns }: Triplets) => `${rows} × ${columns}`;
  if (operation === 'solve' && first.rows !== first.columns) {
    throw new InputError(`the matrix must be square, and is ${shape(first)}.`, { file: paths[0] });
  }
  if (operation === 'add') {
    if (shape(first) === shape(second)) return;
    throw new InputError(`this is ${shape(second)}, but ${paths[0]} is ${shape(first)}.`, { file: paths[1] });
  }
  if (first.columns === second.rows) return;
  const cause = `this is ${shape(second)}, but needs ${first.columns} rows, since ${paths[0]} is ${shape(first)}.`;
  throw new InputError(cause, { file: paths[1] });
}

function checkFinite(results: readonly Float64Array[]): void {
  if (results.every((values) => values.every(Number.isFinite))) return;
  throw new NumericalError('The result is too large for double precision. Scale the operands down.');
}

async function timed<Result>(work: () => Promise<Result>): Promise<Result & { seconds: number }> {
  const start = performance.now();
  return { ...(await work()), seconds: (performance.now() - start) / 1000 };
}

function share(text: string): number {
  if (Number(text) > 0 && Number(text) < 1) return Number(text);
  throw new InvalidArgumentError('It must be above 0 and below 1.');
}

function count(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, 1 or more.');
}
