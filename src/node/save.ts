import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { OutputFormat, WriteOptions } from '../../datasets/format.ts';
import { outputFormatOf, writeChunks } from '../../datasets/write.ts';
import { isReprojection } from '../../graph/bundle/reprojection.ts';
import type { Graph } from '../../graph/graph.ts';
import { checkFolder, isFolder, writeFolder } from './folder.ts';
import { checkWritable, compressionOf, writeFile } from './write-file.ts';

/**
 * Writes a graph in the format of the path's extension, compressed if `.gz` or `.bz2` follows. `-` is standard output. If it
 * fails, an existing file is left as it was. A bundle problem that is saved to a folder becomes a COLMAP model.
 * Do not change the graph until it is done.
 */
export async function saveGraph(path: string | URL, graph: Graph, options: WriteOptions = {}): Promise<void> {
  const name = path instanceof URL ? fileURLToPath(path) : path;
  const { name: format, folder } = formatFor(name, graph, options);
  if (folder) await writeFolder(name, folder, (file) => writeChunks(graph, { ...options, format, file }));
  else await writeFile(name, writeChunks(graph, { ...options, format }));
}

/** Throws now what `saveGraph` would be sure to throw later. */
export async function checkSavable(path: string, graph: Graph, options: WriteOptions): Promise<void> {
  const { folder } = formatFor(path, graph, options);
  await (folder ? checkFolder(path, folder) : checkWritable(path));
}

function formatFor(path: string, graph: Graph, options: WriteOptions): OutputFormat {
  const isModel =
    graph.store.edges.tables.some(({ type }) => isReprojection(type)) && (path.endsWith('/') || isFolder(path));
  const plainName = path.slice(0, path.length - (compressionOf(path)?.extension.length ?? 0));
  return outputFormatOf(graph, { format: options.format ?? (isModel ? 'colmap' : undefined) }, extname(plainName));
}
