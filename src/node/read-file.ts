import { promises, readFileSync, statSync } from 'node:fs';
import { describeBytes, LIMITS } from '../../datasets/limits.ts';
import { concatenate, TextFileBuilder, type TextFile } from '../../datasets/text/text-file.ts';
import { InputError } from '../../graph/errors.ts';
import { COMPRESSIONS, type Compression } from './compression.ts';
import { systemCause } from './system-error.ts';

const CHUNK_BYTES = 2 ** 22;
const LONGEST_SIGNATURE = Math.max(...COMPRESSIONS.map(({ signature }) => signature.length));

/** The text may take this share of the memory, since the graph that is read from it needs about as much again. */
const TEXT_SHARE_OF_MEMORY = 0.4;
/** Up to this size there is no need to ask how much memory there is. */
const SURELY_FITS = 2 ** 26;

/** Reads a file, or standard input for `-`, and decompresses it if its content calls for that. */
export async function readTextFile(path: string): Promise<TextFile> {
  const file = path === '-' ? 'standard input' : path;
  const builder = new TextFileBuilder(file);
  const source = (path === '-' ? process.stdin : fileChunks(path))[Symbol.asyncIterator]();
  let compression: Compression | undefined;
  try {
    const head = await readHead(source);
    compression = COMPRESSIONS.find(({ signature }) => signature.every((byte, at) => head[at] === byte));
    let storedSize = 0;
    const chunks = rejoin(head, source, (bytes) => (storedSize += bytes));
    let size = 0;
    for await (const chunk of compression?.decompress(chunks) ?? chunks) {
      await checkFits((size += chunk.length), file);
      if (size > Math.max(LIMITS.freelyExpandedBytes, LIMITS.expansion * storedSize)) {
        const cause = `the text is over ${LIMITS.expansion} times the size of the compressed file`;
        throw new InputError(`${cause}. If it is a graph all the same, unpack it first.`, { file });
      }
      builder.push(chunk);
    }
    return builder.finish();
  } catch (error) {
    const cause = systemCause(error);
    if (cause === undefined) throw error;
    const what = compression ? `the ${compression.name} data is damaged or cut short` : 'cannot be read';
    throw new InputError(`${what}: ${cause}.`, { file });
  } finally {
    await source.return?.();
  }
}

async function* fileChunks(path: string): AsyncGenerator<Uint8Array, void> {
  const stats = statSync(path);
  // Starting Node's threads for files takes longer than reading a small one.
  if (stats.isFile() && stats.size > 0 && stats.size < CHUNK_BYTES) return yield readFileSync(path);
  await checkFits(stats.size, path);
  const handle = await promises.open(path);
  try {
    let buffer = new Uint8Array(Math.min(CHUNK_BYTES, stats.size + 1));
    for (;;) {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
      buffer = bytesRead < buffer.length ? buffer.subarray(bytesRead) : new Uint8Array(CHUNK_BYTES);
    }
  } finally {
    await handle.close();
  }
}

async function readHead(source: AsyncIterator<Uint8Array>): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < LONGEST_SIGNATURE) {
    const next = await source.next();
    if (next.done) break;
    head = head.length === 0 ? next.value : concatenate([head, next.value]);
  }
  return head;
}

async function* rejoin(head: Uint8Array, rest: AsyncIterator<Uint8Array>, onChunk: (bytes: number) => void) {
  for (let next: IteratorResult<Uint8Array> = { value: head }; !next.done; next = await rest.next()) {
    onChunk(next.value.length);
    yield next.value;
  }
}

async function checkFits(size: number, file: string): Promise<void> {
  if (size <= SURELY_FITS) return;
  const memory = Math.min((await import('node:os')).totalmem(), process.constrainedMemory() || Infinity);
  const most = Math.min(LIMITS.textBytes, TEXT_SHARE_OF_MEMORY * memory);
  if (size <= most) return;
  const why = most < LIMITS.textBytes ? ` with ${describeBytes(memory)} of memory` : '';
  throw new InputError(`the text is longer than the limit of ${describeBytes(most)}${why}.`, { file });
}
