import { Option, type Command } from 'commander';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { optimize, type Iteration, type OptimizeOptions, type Summary } from '../../solvers/optimize.ts';
import { addBundleFlags } from './input.ts';
import { formatChi2, formatSeconds, printMessage, printWarning } from './print.ts';
import { nonNegativeNumber, vertexIds, wholeNumber } from './values.ts';

/** The flags that are passed on to `optimize`, each by the name of its option. */
const OPTIMIZE_FLAGS = [
  new Option('--solver <name>', 'Gauss-Newton, Levenberg-Marquardt or dogleg').choices(['gn', 'lm', 'dogleg']),
  new Option('--iterations <count>', 'the most iterations').argParser(wholeNumber),
  new Option('--tolerance <share>', 'stop once chi2 falls by less than this share; 0 never stops early').argParser(
    nonNegativeNumber,
  ),
  new Option('--init <start>', 'where the estimates start').choices(['auto', 'file', 'odometry', 'tree', 'chordal']),
];

export interface SolveFlags extends OptimizeOptions {
  readonly fix?: readonly bigint[];
  readonly quiet?: boolean;
}

export function addSolveFlags(command: Command): void {
  for (const flag of OPTIMIZE_FLAGS) command.addOption(flag);
  addBundleFlags(command);
  command
    .option('--fix <id>', 'hold this vertex at its estimate; may be repeated', vertexIds)
    .option('-q, --quiet', 'print no line for each iteration');
}

/** Optimizes as the flags say, and prints each iteration and the solver's warnings. */
export function solve(graph: Graph, flags: SolveFlags): Summary {
  requireEdges(graph);
  for (const id of flags.fix ?? []) graph.fix(id);
  const names = OPTIMIZE_FLAGS.map((flag) => flag.attributeName());
  const options: OptimizeOptions = Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
  const summary = optimize(graph, flags.quiet ? options : { ...options, onIteration: printIteration });
  summary.warnings.forEach(printWarning);
  return summary;
}

export function requireEdges(graph: Graph): void {
  if (graph.edgeCount > 0) return;
  throw new InputError('nothing to optimize: there are no edges of a known kind.', graph.store.origin?.locate(0));
}

function printIteration({ iteration, chi2, seconds, damping }: Iteration): void {
  const columns = [
    `iteration ${String(iteration).padStart(3)}`,
    `chi2 ${formatChi2(chi2).padEnd(14)}`,
    formatSeconds(seconds),
    ...(damping === undefined ? [] : [`damping ${damping.toExponential(1)}`]),
  ];
  printMessage(columns.join('  '));
}
