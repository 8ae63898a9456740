import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WriteOptions } from '../../datasets/format.ts';
import { writeChunks } from '../../datasets/write.ts';
import type { Graph } from '../../graph/graph.ts';
import { compressionOf, writeFile } from './write-file.ts';

/**
 * Writes a graph in the format of the path's extension, compressed if `.gz` follows. `-` is standard output. If it
 * fails, an existing file is left as it was. Do not change the graph until it is done.
 */
export async function saveGraph(path: string | URL, graph: Graph, options: WriteOptions = {}): Promise<void> {
  const name = path instanceof URL ? fileURLToPath(path) : path;
  const plainName = name.slice(0, name.length - (compressionOf(name)?.extension.length ?? 0));
  await writeFile(name, writeChunks(graph, options, extname(plainName)));
}
