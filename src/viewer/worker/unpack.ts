/** Turns the browser's files into texts, as `src/node/read-file.ts` does for those on disk. */

import { COLMAP_FILES } from '../../../datasets/bundle/colmap-models.ts';
import { TextFileBuilder, type TextFile } from '../../../datasets/text/text-file.ts';
import { InputError } from '../../../graph/errors.ts';
import { bunzip } from '../../node/bzip2.ts';

type Bytes = ReadableStream<Uint8Array<ArrayBuffer>>;

const COMPRESSIONS = [
  {
    name: 'gzip',
    signature: '\x1f\x8b',
    open: (bytes: Bytes) => chunksOf(bytes.pipeThrough(new DecompressionStream('gzip'))),
  },
  { name: 'bzip2', signature: 'BZh', open: (bytes: Bytes) => bunzip(chunksOf(bytes)) },
];

/** All that the bzip2 decoder asks of Node's `Buffer`. */
class HexBytes extends Uint8Array {
  override toString(): string {
    return Array.from(this, (byte) => byte.toString(16).padStart(2, '0')).join('');
  }
}
Object.assign(globalThis, { Buffer: HexBytes });

/** Files are dropped in any order, and a COLMAP model is read in one. */
export function inReadingOrder(files: readonly File[]): File[] {
  const rank = ({ name }: File) => COLMAP_FILES.findIndex((known) => known === name);
  return files.toSorted((one, other) => rank(one) - rank(other));
}

export async function unpack(file: File): Promise<TextFile> {
  const builder = new TextFileBuilder(file.name);
  let what = 'cannot be read';
  try {
    const head = String.fromCharCode(...new Uint8Array(await file.slice(0, 3).arrayBuffer()));
    const compression = COMPRESSIONS.find(({ signature }) => head.startsWith(signature));
    if (compression) what = `the ${compression.name} data is damaged or cut short`;
    for await (const chunk of (compression?.open ?? chunksOf)(file.stream())) builder.push(chunk);
    return builder.finish();
  } catch (error) {
    if (error instanceof InputError || !(error instanceof Error)) throw error;
    throw new InputError(`${what}: ${error.message.replace(/\.$/, '')}.`, { file: file.name });
  }
}

/** Not every browser can iterate over a stream. */
async function* chunksOf(bytes: Bytes): AsyncGenerator<Uint8Array> {
  const reader = bytes.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}
