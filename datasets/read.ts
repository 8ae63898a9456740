import { InputError } from '../graph/errors.ts';
import { Graph } from '../graph/graph.ts';
import type { GraphStore } from '../graph/store.ts';
import { balInput } from './bundle/bal.ts';
import { bundlerInput } from './bundle/bundler.ts';
import { colmapInput } from './bundle/colmap-reader.ts';
import type { InputFormat, ReadOptions } from './format.ts';
import { jsonInput } from './json/reader.ts';
import { DIALECT_INPUTS, g2oInput } from './tagged-formats.ts';
import { textFile, type TextFile } from './text/text-file.ts';
import { TRAJECTORY_INPUTS } from './trajectories/formats.ts';

/** The first that recognizes the content reads it. What none recognizes is read as g2o. */
const INPUT_FORMATS: readonly InputFormat[] = [
  jsonInput,
  g2oInput,
  ...DIALECT_INPUTS,
  colmapInput,
  bundlerInput,
  balInput,
  ...TRAJECTORY_INPUTS,
];

export const INPUT_FORMAT_NAMES = INPUT_FORMATS.map(({ name }) => name);

/** Reads a graph from the content of a file, or of several files that make one graph. */
export function readGraph(
  content: string | Uint8Array | readonly (string | Uint8Array)[],
  options: ReadOptions = {},
): Graph {
  const parts: readonly unknown[] = Array.isArray(content) ? content : [content];
  const files = parts.map((part, index) => {
    if (typeof part === 'string' || part instanceof Uint8Array) {
      return textFile(part, parts.length > 1 ? `text ${index + 1}` : undefined);
    }
    throw new InputError('readGraph takes the content of a file, as a string or a Uint8Array.');
  });
  return readFiles(files, options);
}

export function readFiles(files: readonly TextFile[], options: ReadOptions): Graph {
  if (options.format === undefined) return Graph.of(readByContent(files, options));
  const format = INPUT_FORMATS.find(({ name }) => name === options.format);
  if (format) return Graph.of(format.read(files, options));
  throw new InputError(`There is no input format "${options.format}". Choose from ${INPUT_FORMAT_NAMES.join(', ')}.`);
}

function readByContent(files: readonly TextFile[], options: ReadOptions): GraphStore {
  try {
    return (INPUT_FORMATS.find((format) => format.recognizes?.(files)) ?? g2oInput).read(files, options);
  } catch (error) {
    const similar = error instanceof InputError && INPUT_FORMATS.find((format) => format.resembles?.(files));
    if (similar) return similar.read(files, options);
    throw error;
  }
}
