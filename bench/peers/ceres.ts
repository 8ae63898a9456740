import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BATCH_ITERATIONS, type Contender, type Solution } from '../contender.ts';
import { projectPath, scratchPath } from '../paths.ts';
import { run, type Command } from '../programs.ts';
import type { Peer } from './peer.ts';

const SOURCES = projectPath('bench/peers/ceres');
const DRIVER = projectPath('build/peers/ceres-driver');
const COMPILER_FLAGS = ['-std=c++17', '-O3', '-march=native', '-DNDEBUG', '-isystem', '/usr/include/eigen3'];
const SPARSE_LIBRARIES = ['SUITE_SPARSE', 'EIGEN_SPARSE', 'CX_SPARSE'];

export function findCeres(): Peer {
  if (isDriverStale()) compileDriver();
  return { name: 'Ceres', backEnds: ({ path }) => SPARSE_LIBRARIES.map((library) => contender(library, path)) };
}

function isDriverStale(): boolean {
  const built = statSync(DRIVER, { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  return readdirSync(SOURCES).some((name) => statSync(join(SOURCES, name)).mtimeMs > built);
}

function compileDriver(): void {
  console.error('Compiling the Ceres driver');
  mkdirSync(dirname(DRIVER), { recursive: true });
  run([process.env.CXX || 'c++', ...COMPILER_FLAGS, join(SOURCES, 'main.cc'), '-o', DRIVER, '-lceres', '-lglog']);
}

function contender(library: string, path: string): Contender {
  const command = (output: string): Command => [DRIVER, library, String(BATCH_ITERATIONS), path, output];
  return {
    backEnd: library,
    solve: () => JSON.parse(run(command(scratchPath('ceres.g2o'))).stdout) as Solution,
    command,
  };
}
