import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { attempt, BenchError } from '../bench-error.ts';
import type { Solution } from '../contender.ts';
import { run } from '../programs.ts';
import { fastest, fastestWithin } from '../timing.ts';
import { compiledDriver } from './driver.ts';

/** iSAM2's parameters: its own, which relinearise at every tenth step, and the same but at every step. */
const SETTINGS = ['defaults', 'relinearizing'] as const;
/** A replay counts if it ends at most this factor above the batch minimum. */
const NEAR = 1.01;
/** No further round starts once a task has had so many seconds. */
const PATIENCE = 3;

export interface Replay extends Solution {
  readonly setting: (typeof SETTINGS)[number];
}

export interface Recovery {
  readonly seconds: number;
  /** The sum over all poses, to see that both sides did the same. */
  readonly positionVariance: number;
}

/** Each takes a g2o file of a pose graph. */
export interface Gtsam {
  /** iSAM2, with the faster of its settings that end near the minimum. */
  replay(path: string, minimum: number, rounds: number): Replay;
  /** `Marginals` for every pose, at the file's estimates. */
  recover(path: string, rounds: number): Recovery;
}

/** If GTSAM cannot run here, the report gets a line. */
export function installedGtsam(): Gtsam | undefined {
  const remedy = 'It needs a C++ compiler, and the prefix of an installed GTSAM in GTSAM.';
  const driver = attempt(compileDriver, (cause) => console.log(`GTSAM is missing (${cause}). ${remedy}`));
  if (driver === undefined) return undefined;
  return {
    replay: (path, minimum, rounds) => fastestReplay(driver, path, minimum, rounds),
    recover: (path, rounds) =>
      fastestWithin(PATIENCE, rounds, () => JSON.parse(run([driver, 'marginals', path]).stdout) as Recovery),
  };
}

function fastestReplay(driver: string, path: string, minimum: number, rounds: number): Replay {
  const counted: Replay[] = [];
  let failure = `it does not end within ${NEAR} times the minimum`;
  for (const setting of SETTINGS) {
    // The driver gives up once it is slower than a setting that counts.
    const limit = counted.map(({ seconds }) => String(seconds));
    const replay = (): Solution =>
      JSON.parse(run([driver, setting, path, ...limit]).stdout) ?? { seconds: Infinity, chi2: Infinity };
    const best = attempt(
      () => fastestWithin(PATIENCE, rounds, replay),
      (cause) => (failure = cause),
    );
    if (best && best.chi2 <= NEAR * minimum) counted.push({ ...best, setting });
  }
  if (counted.length === 0) throw new BenchError(failure);
  return fastest(counted);
}

function compileDriver(): string {
  if (!process.env.GTSAM) throw new BenchError('GTSAM is not set');
  const [include, libraries] = ['include', 'lib'].map((folder) => resolve(process.env.GTSAM ?? '', folder));
  const exported = join(libraries, 'cmake/GTSAM/GTSAM-exports.cmake');
  if (!existsSync(exported)) throw new BenchError(`there is no ${exported}`);
  // Eigen aligns its matrices for the processor that it is compiled for, so the driver must agree with the library.
  const isNative = readFileSync(exported, 'utf8').includes('-march=native');
  const bundled = ['Eigen', 'CCOLAMD', 'SuiteSparse_config'].map((name) => join(include, 'gtsam/3rdparty', name));
  return compiledDriver('gtsam', [
    ...(isNative ? ['-march=native'] : []),
    ...[include, ...bundled, '/usr/include/eigen3'].flatMap((folder) => ['-isystem', folder]),
    // GTSAM may have been built without the folders that the driver does not use.
    '-Wl,--allow-shlib-undefined',
    // The old kind of search path also holds for the libraries that GTSAM itself needs.
    ...[`-L${libraries}`, `-Wl,--disable-new-dtags,-rpath,${libraries}`, '-lgtsam'],
  ]);
}
