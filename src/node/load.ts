import { fileURLToPath } from 'node:url';
import type { ReadOptions } from '../../datasets/format.ts';
import { readFiles } from '../../datasets/read.ts';
import type { Graph } from '../../graph/graph.ts';
import { readTextFile } from './read-file.ts';

/** Reads a file, or several that make one graph. Each may be compressed, and `-` is standard input. */
export async function loadGraph(
  paths: string | URL | readonly (string | URL)[],
  options: ReadOptions = {},
): Promise<Graph> {
  const files = [];
  for (const path of [paths].flat()) files.push(await readTextFile(path instanceof URL ? fileURLToPath(path) : path));
  return readFiles(files, options);
}
