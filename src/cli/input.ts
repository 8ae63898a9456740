import { Option, type Command } from 'commander';
import type { ReadOptions } from '../../datasets/format.ts';
import { TaggedOrigin } from '../../datasets/g2o/origin.ts';
import { INPUT_FORMAT_NAMES, readFiles } from '../../datasets/read.ts';
import { reparameterize, type PointForm } from '../../graph/bundle/reparameterize.ts';
import { POINT_FORMS } from '../../graph/bundle/reprojection.ts';
import type { Graph } from '../../graph/graph.ts';
import { loadTexts } from '../node/load.ts';
import { parkText } from '../node/parked-text.ts';
import { printWarning } from './print.ts';
import { withProgress } from './progress.ts';

export interface InputFlags extends Pick<ReadOptions, 'format' | 'strict' | 'aliases'> {
  readonly pointForm?: PointForm;
  readonly fixIntrinsics?: boolean;
}

/** A text is about a tenth of the memory that solving it takes, which from this size on is worth a copy on disk. */
const LEAST_PARKED_BYTES = 2 ** 26;

export const FILES_HELP =
  'a graph file, several that make one graph, or a COLMAP folder; may be compressed; - is standard input';

export function formatOption(flags: string, help: string): Option {
  return new Option(flags, help).choices(INPUT_FORMAT_NAMES);
}

export function addInputFlags(command: Command): void {
  command
    .addOption(formatOption('--format <name>', 'the input format, if not told from the content'))
    .option('--strict', 'refuse a file that would be read with a warning');
}

/** The flags that choose the unknowns of a bundle problem, for the commands that solve. */
export function addBundleFlags(command: Command): void {
  command
    .addOption(
      new Option('--point-form <form>', 'how the points of a bundle problem are estimated').choices(
        Object.keys(POINT_FORMS),
      ),
    )
    .option('--fix-intrinsics', 'hold the focal lengths, principal points and distortion');
}

/** Loads a graph and prints the reader's warnings. */
export async function readInput(
  paths: readonly string[],
  { format, strict, aliases, pointForm, fixIntrinsics }: InputFlags,
): Promise<{ graph: Graph; seconds: number }> {
  const start = performance.now();
  const graph = await withProgress('reading', (onProgress) => load(paths, { format, strict, aliases, onProgress }));
  if (pointForm || fixIntrinsics)
    reparameterize(graph, { points: pointForm, intrinsics: fixIntrinsics ? 'fixed' : undefined });
  const seconds = (performance.now() - start) / 1000;
  graph.warnings.forEach(printWarning);
  return { graph, seconds };
}

async function load(paths: readonly string[], options: ReadOptions): Promise<Graph> {
  const texts = await loadTexts(paths);
  const graph = readFiles(texts, options);
  if (graph.store.origin instanceof TaggedOrigin) {
    for (const text of texts) if (text.size >= LEAST_PARKED_BYTES) parkText(text, (await import('node:os')).tmpdir());
  }
  return graph;
}
