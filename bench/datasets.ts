import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { BenchError } from './bench-error.ts';
import { projectPath, scratchPath } from './paths.ts';
import { blockslamCommand, run } from './programs.ts';

export interface Dataset {
  readonly name: string;
  /** Never compressed, since the peers read only plain text. */
  readonly path: string;
}

export const POSE_GRAPHS = [
  'pose2d/intel.g2o',
  'pose2d/manhattan3500_olson.g2o',
  'pose2d/city10000.g2o',
  'pose3d/sphere2500.g2o',
  'pose3d/parking-garage.g2o',
  'pose3d/torus3D.g2o',
];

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

export function simulatedDataset(world: string, poses: number, outliers = 0): Dataset {
  const count = String(Math.max(2, Math.round(poses)));
  const path = scratchPath(`${world}-${count}-${outliers}.g2o`);
  run(blockslamCommand('simulate', world, '--poses', count, '--outliers', String(outliers), '-o', path));
  return { name: `${world}, ${count}`, path };
}
