import { Option, type Command } from 'commander';
import { InputError } from '../../../graph/errors.ts';
import type { KernelName } from '../../../graph/robust.ts';
import { CHOICES } from '../../../solvers/batch/options.ts';
import { IncrementalSolver } from '../../../solvers/incremental/incremental-solver.ts';
import type { IncrementalOptions } from '../../../solvers/incremental/options.ts';
import { replay, takeResult, type ReplayedStep } from '../../../solvers/incremental/replay.ts';
import type { Convention } from '../../../graph/conventions/charts.ts';
import { FACTOR_CHOICES } from '../../../solvers/linear/linear-solver.ts';
import { isPrecisionWarning } from '../../../solvers/linear/lost-precision.ts';
import { gaugeWarnings } from '../../../solvers/structure/messages.ts';
import { requireEdges } from '../../require-edges.ts';
import { CONVENTION_FLAG, covarianceFields, type Covariances } from '../covariances/report.ts';
import { formatCovariances } from '../covariances/table.ts';
import { edgeJson, formatEdges } from '../findings.ts';
import { addBundleFlags, addInputFlags, FILES_HELP, readInput, type InputFlags } from '../input.ts';
import { addOutputFlags, checkOutput, printSummary, writeOutput, type OutputFlags } from '../output.ts';
import { formatChi2, formatRows, formatSeconds, printJson, printWarning } from '../print.ts';
import { withProgress } from '../progress.ts';
import { nonNegativeNumber, wholeNumber } from '../values.ts';

/** So many of the vertices that still wait at the end get a warning each. */
const MOST_NAMED = 10;

interface Flags extends InputFlags, OutputFlags, Omit<IncrementalOptions, 'robust'> {
  readonly robust?: KernelName | 'gnc';
  readonly robustWidth?: number;
  readonly marginals?: boolean;
  readonly convention: Convention;
}

export function define(command: Command): void {
  command
    .description('replay a file one pose at a time, and solve at every step')
    .argument('<file...>', FILES_HELP)
    .option('-o, --output <file>', "save the last step's estimates; - is standard output")
    .addOption(
      new Option(
        '--robust <kernel>',
        'a robust kernel for every edge but odometry, or gnc to leave false edges out',
      ).choices(CHOICES.robust),
    )
    .option('--robust-width <width>', "the kernel's width", nonNegativeNumber)
    .option('--iterations <count>', 'the most iterations of one step', wholeNumber)
    .option('--tolerance <share>', 'about how far chi2 may stay above its minimum', nonNegativeNumber)
    .addOption(
      new Option('--linear <name>', 'the factorisation; auto turns to qr if precision is lost').choices(FACTOR_CHOICES),
    )
    .option('--marginals', "track the covariances at every step, and print the last step's")
    .addOption(CONVENTION_FLAG);
  addBundleFlags(command);
  addInputFlags(command);
  addOutputFlags(command);
  command.option('--json', 'print the summary as JSON').action(run);
}

async function run(files: string[], flags: Flags): Promise<void> {
  if (flags.robustWidth !== undefined && !flags.robust) throw new InputError('A robust width needs a robust kernel.');
  if (flags.robustWidth !== undefined && flags.robust === 'gnc')
    throw new InputError('gnc finds its own width, and takes none.');
  await checkOutput(flags);
  const { graph } = await readInput(files, flags);
  await checkOutput(flags, graph);
  requireEdges(graph);
  const solver = new IncrementalSolver({
    iterations: flags.iterations,
    tolerance: flags.tolerance,
    linear: flags.linear,
    robust: flags.robust === 'gnc' ? 'gnc' : undefined,
  });
  const robust =
    flags.robust && flags.robust !== 'gnc' ? { kernel: flags.robust, width: flags.robustWidth } : undefined;

  if (flags.marginals) solver.trackCovariances();

  const milliseconds: number[] = [];
  let last: ReplayedStep | undefined;
  let lostPrecision: string | undefined;
  await withProgress('replaying', (onProgress) => {
    for (last of replay(graph.store, solver, robust)) {
      milliseconds.push(last.milliseconds);
      lostPrecision ??= last.warnings.find(isPrecisionWarning);
      onProgress(last.step / last.steps);
    }
  });
  const { status, linear, waiting } = last as ReplayedStep;
  const named = waiting.slice(0, MOST_NAMED);
  const notes = named
    .map((id) => solver.updater.staging.findVertex(id))
    .map((vertex) => solver.updater.structure.explain(vertex));
  if (waiting.length > MOST_NAMED) notes.push(`${waiting.length - MOST_NAMED} more vertices wait.`);
  notes.push(...gaugeWarnings(solver.updater.staging.model.store, solver.updater.structure.gauge));
  if (status !== 'converged') notes.push(`The last step has not converged: its status is ${status}.`);
  if (lostPrecision) notes.push(lostPrecision);
  const { outliers, rejectedChi2 } = takeResult(graph.store, solver);
  const cost = solver.chi2();
  const chi2 = cost + rejectedChi2;
  const covariances = flags.marginals ? lastCovariances(solver, flags.convention) : undefined;
  if (covariances) notes.push(...solver.marginals.warnings.filter(isPrecisionWarning));
  notes.forEach(printWarning);
  const written = await writeOutput(graph, flags);

  const steps = milliseconds.length;
  const seconds = milliseconds.reduce((sum, time) => sum + time, 0) / 1000;
  const sorted = Float64Array.from(milliseconds).sort();
  const [median, p99, max] = [0.5, 0.99, 1].map((share) => sorted[Math.ceil(share * steps) - 1]);
  const size = { vertices: graph.vertexCount, edges: graph.edgeCount };
  if (flags.json) {
    const warnings = [...graph.warnings, ...notes, ...written.warnings];
    const stepMilliseconds = { median, p99, max };
    return printJson({
      ...size,
      steps,
      chi2,
      ...(flags.robust === 'gnc' && { cost }),
      status,
      linear,
      seconds,
      stepMilliseconds,
      waiting: waiting.map(String),
      ...(flags.robust && { outliers: outliers.map(edgeJson) }),
      warnings,
      ...(covariances && covarianceFields(covariances)),
    });
  }
  const rows = formatRows([
    ...Object.entries(size),
    ['steps', steps],
    ['final chi2', formatChi2(chi2)],
    ...(flags.robust === 'gnc' ? [['chi2 of inliers', formatChi2(cost)] as const] : []),
    ...(flags.robust ? [['outliers', outliers.length] as const] : []),
    ['time', formatSeconds(seconds)],
    ['a step', `median ${median.toFixed(3)} ms, 99th percentile ${p99.toFixed(3)} ms, worst ${max.toFixed(3)} ms`],
  ]);
  const sections = [covariances && formatCovariances(covariances), rows, outliers.length > 0 && formatEdges(outliers)];
  printSummary(sections.filter(Boolean).join('\n\n'), flags);
}

/** Exactly at the estimates that are saved. */
function lastCovariances(solver: IncrementalSolver, convention: Convention): Covariances {
  if (!solver.updater.bundle) solver.updater.covariances?.relinearize();
  const { marginals } = solver;
  return { convention, undetermined: marginals.undetermined, blocks: marginals.covariances({ convention }) };
}
