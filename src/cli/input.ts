import { Option, type Command } from 'commander';
import type { ReadOptions } from '../../datasets/format.ts';
import { INPUT_FORMAT_NAMES } from '../../datasets/read.ts';
import type { Graph } from '../../graph/graph.ts';
import { loadGraph } from '../node/load.ts';
import { printWarning } from './print.ts';
import { withProgress } from './progress.ts';

export type InputFlags = Pick<ReadOptions, 'format' | 'strict' | 'aliases'>;

export const FILES_HELP = 'a graph file, or several that make one graph; may be compressed; - is standard input';

export function addInputFlags(command: Command): void {
  command
    .addOption(
      new Option('--format <name>', 'the input format, if not told from the content').choices(INPUT_FORMAT_NAMES),
    )
    .option('--strict', 'refuse a file that would be read with a warning');
}

/** Loads a graph and prints the reader's warnings. */
export async function readInput(
  paths: readonly string[],
  { format, strict, aliases }: InputFlags,
): Promise<{ graph: Graph; seconds: number }> {
  const start = performance.now();
  const graph = await withProgress('reading', (onProgress) =>
    loadGraph(paths, { format, strict, aliases, onProgress }),
  );
  const seconds = (performance.now() - start) / 1000;
  graph.warnings.forEach(printWarning);
  return { graph, seconds };
}
