/** Formats that are a folder of files. */

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { COLMAP_FILES } from '../../datasets/bundle/colmap-models.ts';
import type { Folder } from '../../datasets/format.ts';
import { InputError } from '../../graph/errors.ts';
import type { Chunks } from './chunks.ts';
import { checkWritable, explainingFailure, refuse, writeFile } from './write-file.ts';

export function isFolder(path: string): boolean {
  try {
    return path !== '-' && statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The files of the COLMAP model in a folder, or else the path itself. */
export function filesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  const files = COLMAP_FILES.map((name) => join(path, name));
  if (files.some((file) => existsSync(file))) return files;
  const cause = existsSync(join(path, 'cameras.bin'))
    ? 'this COLMAP model is binary. Convert it with "colmap model_converter --output_type TXT".'
    : `cannot be read: it is a folder, and has no COLMAP model (${COLMAP_FILES.join(', ')}).`;
  throw new InputError(cause, { file: path });
}

/** Throws now what `writeFolder` would be sure to throw later. */
export async function checkFolder(path: string, { files, rivals }: Folder): Promise<void> {
  if (path === '-') throw new InputError('A COLMAP model is a folder, and cannot go to standard output.');
  if (!isFolder(path)) {
    if (existsSync(path)) refuse(path, 'it is a file, and a COLMAP model is a folder');
    return checkWritable(join(dirname(path), 'new-folder'));
  }
  const rival = rivals.find((name) => existsSync(join(path, name)));
  if (rival) refuse(path, `its ${rival} would keep the old model. Choose another folder`);
  for (const name of files) await checkWritable(join(path, name));
}

/** All files are written aside before any takes its place, so that a failure leaves the folder as it was. */
export async function writeFolder(path: string, folder: Folder, contentOf: (file: string) => Chunks): Promise<void> {
  await checkFolder(path, folder);
  await explainingFailure(path, async () => {
    const aside = mkdtempSync(join(isFolder(path) ? path : dirname(path), '.blockslam-'));
    const removeAside = () => rmSync(aside, { recursive: true, force: true });
    process.once('exit', removeAside);
    try {
      for (const name of folder.files) await writeFile(join(aside, name), contentOf(name));
      mkdirSync(path, { recursive: true });
      for (const name of folder.files) renameSync(join(aside, name), join(path, name));
    } finally {
      process.off('exit', removeAside);
      removeAside();
    }
  });
}
