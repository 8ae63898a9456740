import { InputError } from '../graph/errors.ts';
import type { Graph } from '../graph/graph.ts';
import { jsonOutput } from './exports/json.ts';
import { plyOutput } from './exports/ply.ts';
import { kittiOutput, tumOutput } from './exports/trajectory.ts';
import type { OutputFormat, WriteOptions } from './format.ts';
import { g2oOutput, toroOutput } from './tagged-formats.ts';
import { chunks } from './text/output.ts';
import { concatenate } from './text/text-file.ts';

const OUTPUT_FORMATS: readonly OutputFormat[] = [g2oOutput, toroOutput, tumOutput, kittiOutput, plyOutput, jsonOutput];

export const OUTPUT_FORMAT_NAMES = OUTPUT_FORMATS.map(({ name }) => name);

/** The content of a file that holds the graph: by default in the format that it was read from, or else as g2o. */
export function writeGraph(graph: Graph, options: WriteOptions = {}): Uint8Array {
  return concatenate([...writeChunks(graph, options)]);
}

/** `writeGraph`, a piece at a time. Unless the options name a format, a known `extension` chooses it. */
export function writeChunks({ store }: Graph, options: WriteOptions, extension = ''): Iterable<Uint8Array> {
  const named = (wanted: string | undefined) => OUTPUT_FORMATS.find(({ name }) => name === wanted);
  const implied = OUTPUT_FORMATS.find(({ extensions }) => extensions.includes(extension.toLowerCase()));
  const format =
    options.format === undefined ? (implied ?? named(store.origin?.format) ?? g2oOutput) : named(options.format);
  if (format) return chunks(format.write(store, options));
  throw new InputError(`There is no output format "${options.format}". Choose from ${OUTPUT_FORMAT_NAMES.join(', ')}.`);
}
