import { InputError } from '../graph/errors.ts';
import type { Graph } from '../graph/graph.ts';
import { balOutput } from './bundle/bal.ts';
import { bundlerOutput } from './bundle/bundler.ts';
import { colmapOutput } from './bundle/colmap-writer.ts';
import { jsonOutput } from './json/writer.ts';
import { plyOutput } from './exports/ply.ts';
import { kittiOutput, tumOutput } from './exports/trajectory.ts';
import type { OutputFormat, WriteOptions } from './format.ts';
import { g2oOutput, toroOutput } from './tagged-formats.ts';
import { chunks } from './text/output.ts';
import { concatenate } from './text/text-file.ts';

const OUTPUT_FORMATS: readonly OutputFormat[] = [
  g2oOutput,
  toroOutput,
  balOutput,
  bundlerOutput,
  colmapOutput,
  tumOutput,
  kittiOutput,
  plyOutput,
  jsonOutput,
];

export const OUTPUT_FORMAT_NAMES = OUTPUT_FORMATS.map(({ name }) => name);

/** The content of a file that holds the graph: by default in the format that it was read from, or else as g2o. */
export function writeGraph(graph: Graph, options: WriteOptions = {}): Uint8Array {
  const pieces = [...writeChunks(graph, options)];
  // A single piece may be the very text that the graph keeps.
  return pieces.length === 1 ? pieces[0].slice() : concatenate(pieces);
}

/** `writeGraph`, a piece at a time. */
export function writeChunks(graph: Graph, options: WriteOptions, extension = ''): Iterable<Uint8Array> {
  const format = outputFormatOf(graph, options, extension);
  const files = format.folder?.files;
  if (files && !files.includes(options.file ?? '')) {
    throw new InputError(`The ${format.name} format is a folder. Choose its \`file\` from ${files.join(', ')}.`);
  }
  return chunks(format.write(graph.store, options));
}

/** Unless the options name a format, a known `extension` chooses it. */
export function outputFormatOf({ store }: Graph, options: WriteOptions, extension = ''): OutputFormat {
  const named = (wanted: string | undefined) => OUTPUT_FORMATS.find(({ name }) => name === wanted);
  const implied = OUTPUT_FORMATS.find(({ extensions }) => extensions.includes(extension.toLowerCase()));
  const format =
    options.format === undefined ? (implied ?? named(store.origin?.format) ?? g2oOutput) : named(options.format);
  if (format) return format;
  throw new InputError(`There is no output format "${options.format}". Choose from ${OUTPUT_FORMAT_NAMES.join(', ')}.`);
}
