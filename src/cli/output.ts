import { Option, type Command } from 'commander';
import { OUTPUT_FORMAT_NAMES } from '../../datasets/write.ts';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import { isFolder } from '../node/folder.ts';
import { checkSavable, saveGraph } from '../node/save.ts';
import { checkWritable, isStandardOutput } from '../node/write-file.ts';
import { printMessage, printResult, printWarning } from './print.ts';
import { withProgress } from './progress.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface OutputFlags {
  readonly output?: string;
  readonly outputFormat?: string;
  readonly tidy?: boolean;
  readonly json?: boolean;
}

/** The flags that say how a graph is written. Each command has its own way to say where. */
export function addOutputFlags(command: Command): void {
  const help = 'the output format, if not told from the extension';
  command.addOption(new Option('--output-format <name>', help).choices(OUTPUT_FORMAT_NAMES));
}

/** Refuses, before any work is done, an output that cannot be written. Only the graph tells whether a folder can. */
export async function checkOutput({ output, outputFormat: format, json }: OutputFlags, graph?: Graph): Promise<void> {
  if (isStandardOutput(output) && json)
    throw new InputError('--json needs standard output for itself. Name a file with -o.');
  if (output === undefined) return;
  if (graph) await checkSavable(output, graph, { format });
  else if (!isFolder(output)) await checkWritable(output);
}

/** Saves a graph, if the flags name an output, and prints the writer's warnings. */
export async function writeOutput(
  graph: Graph,
  { output, outputFormat: format, tidy }: OutputFlags,
): Promise<{ seconds: number; warnings: string[] }> {
  const warnings: string[] = [];
  if (output === undefined) return { seconds: 0, warnings };
  const start = performance.now();
  const onWarning = (warning: string) => void warnings.push(warning);
  await exitingOnSignals(() =>
    withProgress('writing', (onProgress) => saveGraph(output, graph, { format, tidy, onWarning, onProgress })),
  );
  warnings.forEach(printWarning);
  return { seconds: (performance.now() - start) / 1000, warnings };
}

/** Prints a command's summary on standard output, unless the graph has gone there. */
export function printSummary(text: string, { output }: OutputFlags): void {
  (isStandardOutput(output) ? printMessage : printResult)(text);
}

/** Makes Ctrl-C run the exit handlers, which remove a half-written temporary file, and then end the process. */
export async function exitingOnSignals(action: () => Promise<void>): Promise<void> {
  const release = () => STOP_SIGNALS.forEach((signal) => process.off(signal, stop));
  function stop(signal: NodeJS.Signals) {
    release();
    process.once('exit', () => process.kill(process.pid, signal));
    process.exit(1);
  }
  STOP_SIGNALS.forEach((signal) => process.on(signal, stop));
  await action().finally(release);
}
