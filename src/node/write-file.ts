import { constants, rmSync, type Stats } from 'node:fs';
import { access, appendFile, open, realpath, rename, stat, writeFile as writeWhole } from 'node:fs/promises';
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
    const old = await statIfPresent(path);
    // A device, a pipe or an open descriptor cannot be replaced, and a link must go on pointing to the file.
    if (old && (!old.isFile() || DESCRIPTOR.test(path))) return writeWhole(path, chunks, { flag: 'a' });
    return replace(old ? await realpath(path) : path, chunks, old);
  });
}

export async function appendToFile(path: string, text: string): Promise<void> {
  await explainingFailure(path, () => appendFile(path, text));
}

/** Throws now what `writeFile` would be sure to throw later, so that no long work is done in vain. */
export async function checkWritable(path: string): Promise<void> {
  if (isStandardOutput(path)) return;
  await explainingFailure(path, async () => {
    const old = await statIfPresent(path);
    if (old?.isDirectory()) refuse(path, 'it is a folder');
    await access(old ? path : dirname(path), constants.W_OK);
  });
}

async function replace(path: string, chunks: Chunks, old: Stats | undefined): Promise<void> {
  const temporary = join(dirname(path), `.blockslam-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const removeTemporary = () => rmSync(temporary, { force: true });
  process.once('exit', removeTemporary);
  try {
    const handle = await open(temporary, 'wx');
    try {
      if (old) await handle.chmod(old.mode & PERMISSION_BITS);
      await writeWhole(handle, chunks);
      // The new content must be on the disk before it takes the place of the old.
      if (old) await handle.datasync();
    } finally {
      await handle.close();
    }
    await rename(temporary, path);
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

async function statIfPresent(path: string): Promise<Stats | undefined> {
  return stat(path).catch((error: NodeJS.ErrnoException) =>
    error.code === 'ENOENT' ? undefined : Promise.reject(error),
  );
}

export async function explainingFailure(path: string, action: () => Promise<void>): Promise<void> {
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
