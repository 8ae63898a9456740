import { fileURLToPath } from 'node:url';
import type { ReadOptions } from '../../datasets/format.ts';
import { readFiles } from '../../datasets/read.ts';
import type { TextFile } from '../../datasets/text/text-file.ts';
import type { Graph } from '../../graph/graph.ts';
import { filesAt } from './folder.ts';
import { readTextFile } from './read-file.ts';

/**
 * Reads a file, several that make one graph, or the folder of a COLMAP model. A file may be compressed, and `-` is
 * standard input.
 */
export async function loadGraph(
  paths: string | URL | readonly (string | URL)[],
  options: ReadOptions = {},
): Promise<Graph> {
  return readFiles(await loadTexts(paths), options);
}

export async function loadTexts(paths: string | URL | readonly (string | URL)[]): Promise<TextFile[]> {
  const files = [];
  const names = [paths].flat().map((path) => (path instanceof URL ? fileURLToPath(path) : path));
  for (const name of names.flatMap(filesAt)) files.push(await readTextFile(name));
  return files;
}
