/** Runs a check on many seeds. `SEEDS` and `FIRST_SEED` in the environment choose them. */

import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { describeProblem } from './problem.ts';
import { Unclear } from './subspaces.ts';

const COUNT = Number(process.env.SEEDS ?? 200);
const FIRST = Number(process.env.FIRST_SEED ?? 0);

/** The scenes from this seed on have `Imu` edges. A usual run adds a few of them. */
export const FIRST_INERTIAL_SEED = 1_000_000;
const INERTIAL_SEEDS = [0, 1, 2, 3].map((at) => FIRST_INERTIAL_SEED + at);

/** The share of the seeds that the oracle may skip, and how many more, so that a short run passes too. */
const [SKIPPED_SHARE, SKIPPED_SLACK] = [0.15, 3];
const MILLISECONDS_PER_SEED = 2000;

/** `check(seed, show)` calls `show(problem)` with what a failure should print. A usual run adds the `rare` seeds. */
export function seededTest(name, check, rare = []) {
  const seeds = [
    ...Array.from({ length: COUNT }, (_, at) => FIRST + at),
    ...(process.env.SEEDS ? [] : [...rare, ...INERTIAL_SEEDS]),
  ];
  test(name, { timeout: 60_000 + COUNT * MILLISECONDS_PER_SEED }, async () => {
    const failures = [];
    let skipped = 0;
    for (const seed of seeds) {
      let problem = { vertices: [], edges: [] };
      try {
        check(seed, (shown) => (problem = shown));
      } catch (error) {
        if (error instanceof Unclear) skipped++;
        else failures.push({ seed, error, problem });
      }
      // A worker that never yields loses touch with the test runner.
      await setImmediate();
    }
    if (failures.length > 0) throw reportOf(failures);
    expect(skipped, 'seeds on which the oracle is unclear').toBeLessThanOrEqual(SKIPPED_SHARE * COUNT + SKIPPED_SLACK);
  });
}

/** A line for each seed, and the smallest of the problems in full. */
function reportOf(failures) {
  const sizeOf = ({ problem }) => problem.vertices.length + problem.edges.length;
  const smallest = failures.reduce((best, failure) => (sizeOf(failure) < sizeOf(best) ? failure : best));
  const lines = [
    `${failures.length} of ${COUNT} seeds fail. Run one with FIRST_SEED=n SEEDS=1.`,
    ...failures.map(({ seed, error }) => `seed ${seed}: ${error.message}`),
    `The graph of seed ${smallest.seed}:`,
    describeProblem(smallest.problem),
  ];
  return new Error(lines.join('\n'), { cause: smallest.error });
}
