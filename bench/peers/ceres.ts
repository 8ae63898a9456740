import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BATCH_ITERATIONS, type Contender, type Solution } from '../contender.ts';
import { projectPath, scratchPath } from '../paths.ts';
import { run, type Command } from '../programs.ts';
import type { Peer } from './peer.ts';

const COMPILER_FLAGS = ['-std=c++17', '-O3', '-march=native', '-DNDEBUG', '-isystem', '/usr/include/eigen3'];
const SPARSE_LIBRARIES = ['SUITE_SPARSE', 'EIGEN_SPARSE', 'CX_SPARSE'];

export function findCeres(): Peer {
  const driver = ceresDriver('ceres');
  return { name: 'Ceres', backEnds: ({ path }) => SPARSE_LIBRARIES.map((library) => contender(driver, library, path)) };
}

/** The program in a folder beside this file, which is compiled unless that has been done since it last changed. */
export function ceresDriver(folder: string): string {
  const [sources, driver] = [projectPath('bench/peers', folder), projectPath('build/peers', `${folder}-driver`)];
  const built = statSync(driver, { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  if (readdirSync(sources).every((name) => statSync(join(sources, name)).mtimeMs <= built)) return driver;
  console.error('Compiling the Ceres driver');
  mkdirSync(dirname(driver), { recursive: true });
  run([process.env.CXX || 'c++', ...COMPILER_FLAGS, join(sources, 'main.cc'), '-o', driver, '-lceres', '-lglog']);
  return driver;
}

function contender(driver: string, library: string, path: string): Contender {
  const command = (output: string): Command => [driver, library, String(BATCH_ITERATIONS), path, output];
  return {
    backEnd: library,
    solve: () => JSON.parse(run(command(scratchPath('ceres.g2o'))).stdout) as Solution,
    command,
  };
}
