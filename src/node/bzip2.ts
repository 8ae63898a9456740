import { LIMITS } from '../../datasets/limits.ts';
import { concatenate } from '../../datasets/text/text-file.ts';
import type { Chunks } from './chunks.ts';

const CHUNK_BYTES = 2 ** 20;

/** Unpacks one bzip2 stream after another. The decoder cannot be paused, so it stops once the text is too long to read. */
export async function* bunzip(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { default: decoder } = await import('seek-bzip');
  const parts = [];
  for await (const chunk of chunks) parts.push(chunk);
  const packed = concatenate(parts);
  let position = 0;
  const readByte = () => (position < packed.length ? packed[position++] : fail('unexpected end of file'));
  const read = (target: Uint8Array, from: number, count: number) => {
    for (let at = from; at < from + count; at++) target[at] = readByte();
    return count;
  };

  while (position < packed.length) {
    const unpacked = [new Uint8Array(CHUNK_BYTES)];
    let [chunk, length] = [unpacked[0], 0];
    const writeByte = (byte: number) => {
      if (length === CHUNK_BYTES) {
        if (unpacked.length * CHUNK_BYTES >= LIMITS.textBytes) fail('it unpacks to more than can be read');
        unpacked.push((chunk = new Uint8Array(CHUNK_BYTES)));
        length = 0;
      }
      chunk[length++] = byte;
    };
    try {
      decoder.decode({ readByte, read }, { writeByte });
    } catch (error) {
      fail(error instanceof Error ? error.message.toLowerCase() : String(error));
    }
    yield* unpacked.with(-1, chunk.subarray(0, length));
  }
}

/** In the form of zlib's errors. */
function fail(message: string): never {
  throw Object.assign(new Error(message), { errno: -1, code: 'BZ_DATA_ERROR' });
}
