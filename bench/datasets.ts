import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { BenchError } from './bench-error.ts';
import { projectPath, scratchPath } from './paths.ts';
import { run } from './programs.ts';

export interface Dataset {
  readonly name: string;
  /** Never compressed, since the peers read only plain text. */
  readonly path: string;
}

let unpackedCount = 0;

export function openDataset(path: string): Dataset {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new BenchError(`${path}: no such file`);
  const name = basename(path).replace(/(\.g2o|-pre\.txt)?(\.gz|\.bz2)?$/, '');
  if (!/\.(gz|bz2)$/.test(path)) return { name, path };
  const unpacked = scratchPath(`unpacked-${unpackedCount++}.g2o`);
  writeFileSync(unpacked, path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : run(['bzip2', '-dc', path]).stdout);
  return { name, path: unpacked };
}

export function publicDataset(name: string): Dataset {
  const folder = projectPath('../shared/data');
  if (!existsSync(folder)) {
    throw new BenchError('The public datasets are not in ../shared/data. Name some files: npm run bench -- FILE...');
  }
  return openDataset(projectPath(folder, name));
}
