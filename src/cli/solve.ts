import { Option, type Command } from 'commander';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import type { Iteration, OptimizeOptions, Summary } from '../../solvers/batch/optimize.ts';
import { checkOptions, CHOICES } from '../../solvers/batch/options.ts';
import { optimize, type ThreadOptions } from '../node/optimize.ts';
import { requireEdges } from '../require-edges.ts';
import { addBundleFlags } from './input.ts';
import { formatChi2, formatSeconds, printMessage, printWarning } from './print.ts';
import { Progress } from './progress.ts';
import { shareEstimator } from './solve-share.ts';
import { nonNegativeNumber, vertexIds, wholeNumber, widthOrAuto } from './values.ts';

/** The work before the first step reports nothing, and from about this size on it takes long enough to notice. */
const LEAST_EDGES_OF_A_LONG_START = 50_000;

/** The flags that are passed on to `optimize`, each by the name of its option. */
const OPTIMIZE_FLAGS = [
  new Option('--solver <name>', 'plain Gauss-Newton, Levenberg-Marquardt or dogleg').choices(CHOICES.solver),
  new Option('--iterations <count>', 'the most iterations').argParser(wholeNumber),
  new Option('--tolerance <share>', 'stop once chi2 falls by less than this share; 0 never stops early').argParser(
    nonNegativeNumber,
  ),
  new Option('--init <start>', 'where the estimates start; auto keeps good ones').choices(CHOICES.init),
  new Option('--robust <kernel>', 'weigh down edges that fit badly; gnc finds false ones').choices(CHOICES.robust),
  new Option('--robust-width <width>', "the kernel's width, 1 unless given, or auto").argParser(widthOrAuto),
  new Option('--linear <name>', 'how each step is solved; auto goes by work and precision').choices(CHOICES.linear),
  new Option(
    '--schur-ordering <name>',
    'what --linear schur eliminates: vertex types, single vertices or cliques',
  ).choices(CHOICES.schurOrdering),
  new Option('--schur-levels <count>', 'how many Schur complements to nest').argParser(wholeNumber),
];

export interface SolveFlags extends OptimizeOptions, ThreadOptions {
  readonly fix?: readonly bigint[];
  readonly device?: 'cpu' | 'gpu';
  readonly quiet?: boolean;
}

export function addSolveFlags(command: Command): void {
  for (const flag of OPTIMIZE_FLAGS) command.addOption(flag);
  addBundleFlags(command);
  command
    .option('--fix <id>', 'hold this vertex at its estimate; may be repeated', vertexIds)
    .option('--threads <count>', 'the most threads to use; the result is the same', wholeNumber)
    .addOption(new Option('--device <name>', 'where the linear systems are solved').choices(['cpu', 'gpu']))
    .option('-q, --quiet', 'print no line for each iteration');
}

/** Optimizes as the flags say, and prints its progress and the solver's warnings. */
export async function solve(graph: Graph, flags: SolveFlags): Promise<Summary> {
  const options = { ...applyFlags(graph, flags), certify: flags.certify };
  const shareAfter = shareEstimator(checkOptions(options, isBundleProblem(graph.store)));
  const progress = new Progress();
  const onIteration = (step: Iteration) => {
    progress.clear();
    if (!flags.quiet) printIteration(step);
    progress.report(`solving, step ${step.iteration + 1}`, shareAfter(step));
  };
  if (graph.edgeCount >= LEAST_EDGES_OF_A_LONG_START) progress.show('solving', 0);
  let summary: Summary;
  try {
    summary =
      flags.device === 'gpu'
        ? await (await import('./gpu.ts')).optimizeOnGpu(graph, { ...options, onIteration })
        : optimize(graph, { ...options, onIteration, threads: flags.threads });
  } finally {
    progress.clear();
  }
  summary.warnings.forEach(printWarning);
  return summary;
}

/** Fixes the vertices that the flags name, and returns the options that the others stand for. */
function applyFlags(graph: Graph, flags: SolveFlags): OptimizeOptions {
  requireEdges(graph);
  requireVertices(graph, '--fix', flags.fix);
  for (const id of flags.fix ?? []) graph.fix(id);
  const names = OPTIMIZE_FLAGS.map((flag) => flag.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}

/** Refuses an id that a flag names and the file lacks. */
export function requireVertices(graph: Graph, flag: string, ids: readonly bigint[] = []): void {
  const vertex = ids.find((id) => !graph.hasVertex(id));
  if (vertex === undefined) return;
  throw new InputError(`there is no vertex ${vertex}, which ${flag} names.`, {
    ...graph.store.origin?.locate(0),
    vertex,
  });
}

function printIteration({ iteration, chi2, cost, seconds, damping }: Iteration): void {
  const columns = [
    `iteration ${String(iteration).padStart(3)}`,
    `chi2 ${formatChi2(chi2).padEnd(14)}`,
    ...(cost === chi2 ? [] : [`robust cost ${formatChi2(cost).padEnd(14)}`]),
    formatSeconds(seconds),
    ...(damping === undefined ? [] : [`damping ${damping.toExponential(1)}`]),
  ];
  printMessage(columns.join('  '));
}
