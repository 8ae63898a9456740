import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fdatasync,
  openSync,
  promises,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  type Stats,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { PlacedError } from '../../graph/errors.ts';
import type { Chunks } from './chunks.ts';
import { COMPRESSIONS, type Compression } from './compression.ts';
import { systemCause } from './system-error.ts';

const PERMISSION_BITS = 0o777;
const DESCRIPTOR = /^\/(dev\/stderr$|(dev|proc\/\w+)\/fd\/)/;

/** A file could not be written. If it existed, it is as it was. */
export class OutputError extends PlacedError {
  override readonly name = 'OutputError';
}

export function isStandardOutput(path: string | undefined): boolean {
  return path === '-' || path === '/dev/stdout';
}

/** The compression that a file's name asks for. */
export function compressionOf(path: string): Compression | undefined {
  return COMPRESSIONS.find(({ extension }) => path.toLowerCase().endsWith(extension));
}

/** Writes a file whole or not at all, compressed if its name says so. `-` is standard output. */
export async function writeFile(path: string, content: Chunks): Promise<void> {
  await checkWritable(path);
  const chunks = compressionOf(path)?.compress(content) ?? content;
  await explainingFailure(path, async () => {
    if (isStandardOutput(path)) return writeToStandardOutput(chunks);
    const old = statIfPresent(path);
    // A device, a pipe or an open descriptor cannot be replaced, and a link must go on pointing to the file.
    if (old && (!old.isFile() || DESCRIPTOR.test(path))) return promises.writeFile(path, chunks, { flag: 'a' });
    return replace(old ? realpathSync.native(path) : path, chunks, old);
  });
}

export async function appendToFile(path: string, text: string): Promise<void> {
  await explainingFailure(path, () => promises.appendFile(path, text));
}

/** Throws now what `writeFile` would be sure to throw later, so that no long work is done in vain. */
export async function checkWritable(path: string): Promise<void> {
  if (isStandardOutput(path)) return;
  await explainingFailure(path, () => {
    const old = statIfPresent(path);
    if (old?.isDirectory()) refuse(path, 'it is a folder');
    accessSync(old ? path : dirname(path), constants.W_OK);
  });
}

async function replace(path: string, chunks: Chunks, old: Stats | undefined): Promise<void> {
  const temporary = join(dirname(path), `.blockslam-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const removeTemporary = () => rmSync(temporary, { force: true });
  process.once('exit', removeTemporary);
  try {
    const file = openSync(temporary, 'wx');
    try {
      if (old) fchmodSync(file, old.mode & PERMISSION_BITS);
      // These writes go only to the system's cache, which is quicker than starting Node's threads for files.
      for await (const chunk of chunks) {
        writeFileSync(file, chunk);
        // A signal is heard only here.
        await new Promise(setImmediate);
      }
      // The new content must be on the disk before it takes the place of the old.
      if (old)
        await new Promise<void>((resolve, reject) => fdatasync(file, (error) => (error ? reject(error) : resolve())));
    } finally {
      closeSync(file);
    }
    renameSync(temporary, path);
  } catch (error) {
    removeTemporary();
    throw error;
  } finally {
    process.off('exit', removeTemporary);
  }
}

async function writeToStandardOutput(chunks: Chunks): Promise<void> {
  const { pipeline } = await import('node:stream/promises');
  await pipeline(chunks, process.stdout, { end: false });
}

function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

export async function explainingFailure(path: string, action: () => Promise<void> | void): Promise<void> {
  try {
    await action();
  } catch (error) {
    const cause = systemCause(error);
    if (cause === undefined) throw error;
    refuse(path, cause);
  }
}

export function refuse(path: string, cause: string): never {
  throw new OutputError(`cannot be written: ${cause}.`, { file: path === '-' ? 'standard output' : path });
}
