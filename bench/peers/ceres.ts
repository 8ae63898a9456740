import { BATCH_ITERATIONS, type Contender, type Solution } from '../contender.ts';
import { scratchPath } from '../paths.ts';
import { run, type Command } from '../programs.ts';
import { compiledDriver } from './driver.ts';
import type { Peer } from './peer.ts';

const SPARSE_LIBRARIES = ['SUITE_SPARSE', 'EIGEN_SPARSE', 'CX_SPARSE'];

export function findCeres(): Peer {
  const driver = ceresDriver('ceres');
  return { name: 'Ceres', backEnds: ({ path }) => SPARSE_LIBRARIES.map((library) => contender(driver, library, path)) };
}

export function ceresDriver(folder: string): string {
  return compiledDriver(folder, ['-march=native', '-isystem', '/usr/include/eigen3', '-lceres', '-lglog']);
}

function contender(driver: string, library: string, path: string): Contender {
  const command = (output: string): Command => [driver, library, String(BATCH_ITERATIONS), path, output];
  return {
    backEnd: library,
    solve: () => JSON.parse(run(command(scratchPath('ceres.g2o'))).stdout) as Solution,
    command,
  };
}
