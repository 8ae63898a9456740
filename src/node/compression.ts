import type { Duplex } from 'node:stream';
import type { Chunks } from './chunks.ts';

/** Each loads its library only when a file needs it. */
export interface Compression {
  readonly name: string;
  readonly extension: string;
  /** The first bytes of such a file. */
  readonly signature: readonly number[];
  decompress(chunks: Chunks): AsyncIterable<Uint8Array>;
  compress(chunks: Chunks): AsyncIterable<Uint8Array>;
}

const ZLIB_OPTIONS = { chunkSize: 2 ** 20 };

export const gzip: Required<Compression> = {
  name: 'gzip',
  extension: '.gz',
  signature: [0x1f, 0x8b],
  async *decompress(chunks) {
    yield* through(chunks, (await import('node:zlib')).createGunzip(ZLIB_OPTIONS));
  },
  async *compress(chunks) {
    yield* through(chunks, (await import('node:zlib')).createGzip(ZLIB_OPTIONS));
  },
};

const bzip2: Compression = {
  name: 'bzip2',
  extension: '.bz2',
  signature: [0x42, 0x5a, 0x68],
  async *decompress(chunks) {
    yield* (await import('./bzip2.ts')).bunzip(chunks);
  },
  async *compress(chunks) {
    yield* (await import('./bzip2-encoder.ts')).bzip(chunks);
  },
};

export const COMPRESSIONS: readonly Compression[] = [gzip, bzip2];

async function* through(chunks: Chunks, transform: Duplex): AsyncIterable<Uint8Array> {
  const { pipeline } = await import('node:stream');
  // A failure anywhere destroys the transform with that error, which the loop over it then throws.
  yield* pipeline(chunks, transform, () => {});
}
