import { Option, type Command } from 'commander';
import { InputError } from '../../../graph/errors.ts';
import type { Graph } from '../../../graph/graph.ts';
import type { VertexId } from '../../../graph/ids.ts';
import { marginals } from '../../../solvers/marginals/batch.ts';
import type { Convention } from '../../../graph/conventions/charts.ts';
import type { Marginals } from '../../../solvers/marginals/marginals.ts';
import type { CovarianceBlock } from '../../../solvers/marginals/results.ts';
import { writeFile } from '../../node/write-file.ts';
import { COVARIANCE_FORMATS } from '../covariances/files.ts';
import { CONVENTION_FLAG, type Covariances } from '../covariances/report.ts';
import { formatCovariances } from '../covariances/table.ts';
import { addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { checkOutput, exitingOnSignals } from '../output.ts';
import { printResult, printWarning } from '../print.ts';
import { addSolveFlags, requireVertices, solve, type SolveFlags } from '../solve.ts';
import { vertexIds } from '../values.ts';

/** A million blocks take about a gigabyte, in memory and as text. */
const MOST_JOINT_VERTICES = 1000;

/** A solve with these still applies the other flags, and finds chi2. */
const NO_STEPS = { init: 'file', iterations: 0, tolerance: 0 } as const;

/** What `--linear` means for the covariances. A bundle problem's `cholesky` is that of its Schur complement. */
const FACTORS = { auto: 'auto', cholesky: 'cholesky', qr: 'qr', schur: 'cholesky', pcg: 'auto' } as const;

type Format = keyof typeof COVARIANCE_FORMATS;

interface Flags extends InputFlags, SolveFlags {
  readonly vertex?: readonly bigint[];
  readonly joint?: boolean;
  readonly convention: Convention;
  readonly optimize: boolean;
  readonly output?: string;
  readonly outputFormat?: Format;
  readonly json?: boolean;
}

export function define(command: Command): void {
  const formats = Object.keys(COVARIANCE_FORMATS);
  command
    .description('optimize, and say how certain each vertex is')
    .argument('<file...>', FILES_HELP)
    .option('--vertex <id>', 'only this vertex; may be repeated', vertexIds)
    .option('--joint', 'the blocks between the vertices too')
    .addOption(CONVENTION_FLAG)
    .option('--no-optimize', "take the covariances at the file's estimates")
    .option('-o, --output <file>', 'save the blocks as .json or .csv; - is standard output')
    .addOption(new Option('--output-format <name>', 'the format, if not told from the extension').choices(formats));
  addSolveFlags(command);
  addInputFlags(command);
  command.option('--json', 'print the blocks as JSON').action(run);
}

async function run(files: string[], flags: Flags): Promise<void> {
  const { output, convention } = flags;
  const format = formatOf(flags);
  if (!flags.optimize && flags.robust === 'gnc')
    throw new InputError('gnc finds outliers by optimizing. Leave out --no-optimize.');
  await checkOutput(flags);
  const { graph, seconds: read } = await readInput(files, flags);
  const ids = chosenVertices(graph, flags);
  if (!flags.optimize) graph.store.requireEstimates();
  const summary = await solve(graph, flags.optimize ? flags : { ...flags, ...NO_STEPS });

  const start = performance.now();
  const answers = marginals(graph, { convention, linear: FACTORS[flags.linear ?? 'auto'] });
  const covariances = recover(answers, ids, flags);
  const seconds = { read, solve: summary.seconds, recover: (performance.now() - start) / 1000 };
  const warnings = answers.warnings.filter((warning) => !summary.warnings.includes(warning));
  warnings.forEach(printWarning);

  const report = {
    chi2: summary.chi2,
    status: flags.optimize ? summary.status : null,
    linear: answers.linear,
    gauge: answers.gauge.map(({ vertex, held }) => ({ vertex: String(vertex), held })),
    seconds,
    warnings: [...graph.warnings, ...summary.warnings, ...warnings],
  };
  if (output !== undefined)
    await exitingOnSignals(() => writeFile(output, COVARIANCE_FORMATS[format](covariances, report)));
  if (flags.json) await writeFile('-', COVARIANCE_FORMATS.json(covariances, report));
  else if (output === undefined) printResult(formatCovariances(covariances) + formatGauge(answers));
  else if (output !== '-') printResult(`Saved ${covariances.blocks.length} blocks to ${output}.`);
}

function formatGauge({ gauge }: Marginals): string {
  const parts = gauge.map(({ vertex, held }) => `${held.join(' ')} of vertex ${vertex}`);
  return parts.length === 0 ? '' : `\n\nHeld for the gauge: ${parts.join('; ')}.`;
}

function formatOf({ output = '-', outputFormat }: Flags): Format {
  const format =
    outputFormat ?? (output === '-' ? 'json' : /\.(json|csv)(\.gz|\.bz2)?$/.exec(output.toLowerCase())?.[1]);
  if (format) return format as Format;
  throw new InputError('covariances are saved as .json or .csv. Name one, or give --output-format.', { file: output });
}

/** Undefined for all. It refuses what it can before any solving is done. */
function chosenVertices(graph: Graph, { vertex, joint }: Flags): VertexId[] | undefined {
  requireVertices(graph, '--vertex', vertex);
  const ids = vertex && [...new Set(vertex)].map((id) => graph.vertex(id).id);
  const count = ids?.length ?? graph.vertexCount;
  if (joint && count > MOST_JOINT_VERTICES) {
    throw new InputError(`--joint takes at most ${MOST_JOINT_VERTICES} vertices, not ${count}. Choose with --vertex.`);
  }
  return ids ?? (joint ? Array.from(graph.vertices(), ({ id }) => id) : undefined);
}

function recover(answers: Marginals, ids: readonly VertexId[] | undefined, { joint, convention }: Flags): Covariances {
  if (!ids) return { convention, blocks: answers.covariances(), undetermined: answers.undetermined };
  const free = new Set(answers.undetermined);
  const determined = ids.filter((id) => !free.has(id));
  return {
    convention,
    blocks: joint ? jointBlocks(answers, determined) : determined.map((id) => answers.covariance(id)),
    undetermined: ids.filter((id) => free.has(id)),
  };
}

function jointBlocks(answers: Marginals, ids: readonly VertexId[]): CovarianceBlock[] {
  const { convention, vertices, values } = answers.joint(ids);
  return vertices.flatMap(({ id: row, start, order, frame }) =>
    vertices.map(({ id: column, start: left, order: columnOrder, frame: columnFrame }) => {
      const block = order.map((_, at) => values[start + at].slice(left, left + columnOrder.length));
      return { row, column, convention, order, frame, columnOrder, columnFrame, values: block };
    }),
  );
}
