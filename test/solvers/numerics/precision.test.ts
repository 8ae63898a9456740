/** Covariances are right to 1e-5 beside edges that are up to 1e20 times as heavy as the rest. `SEEDS=200` tries more. */

import { describe, expect, test } from 'vitest';
import { Graph, IncrementalSolver, marginals } from '../../../src/index.ts';
import { drawDrive, LAG } from './drives.ts';
import { covarianceError } from './exact.ts';

const SEEDS = Number(process.env.SEEDS ?? 12);

/** One long drive in each space, and many short ones. */
const DRIVES = [
  { seed: 1000, space: 2, steps: 3000 },
  { seed: 1001, space: 3, steps: 2000 },
  ...Array.from({ length: SEEDS }, (_, seed) => ({ seed, space: 2 + (seed % 2), steps: 60 })),
] as const;

/** Asks for the blocks one by one, and all at once. */
function expectExact(answers, drive, ids: number[], now: number) {
  const options = { convention: drive.convention };
  const single = ids.map((id) => answers.covariance(id, options).values);
  const all = new Map(answers.covariances(options).map(({ row, values }) => [row, values]));
  drive.exact(ids, now).forEach((expected, at) => {
    const error = Math.max(covarianceError(single[at], expected), covarianceError(all.get(ids[at]), expected));
    expect(error, `pose ${ids[at]} at step ${now}`).toBeLessThan(1e-5);
  });
}

describe.each(DRIVES)('a drive of $steps steps in $space dimensions, seed $seed', ({ seed, space, steps }) => {
  const drive = drawDrive(seed, space, steps);
  const { pose, poses, spots, arrivals } = drive;
  const asked = [...new Set([1, ...spots.flatMap((spot) => [spot - 1, spot, spot + 1]), steps])];

  test('in batch', () => {
    const graph = new Graph();
    poses.forEach((estimate, id) => graph.addVertex(pose, id, estimate, { fixed: id === 0 }));
    for (const link of arrivals.flat()) drive.add(graph, link);
    expectExact(marginals(graph), drive, asked, steps);
  });

  test.each([Infinity, LAG])('step by step, with a lag of %d', (lag) => {
    // The poses start at the minimum, and more iterations would only chase the rounding of the stiff edges.
    const slam = new IncrementalSolver({ iterations: 1 });
    slam.addVertex(pose, 0, poses[0], { fixed: true });
    const stride = Math.ceil(steps / 60);
    for (let now = 1, oldest = 0; now <= steps; now++) {
      slam.addVertex(pose, now, poses[now]);
      for (const link of arrivals[now - 1]) drive.add(slam, link);
      const isAsked = now === steps || spots.some((spot) => now === spot + 1 || now === spot + LAG + 1);
      if (now % stride !== 0 && !isAsked) continue;
      while (oldest <= now - lag) slam.marginalize(oldest++);
      expect(slam.update()).toMatchObject({ waiting: [], warnings: [] });
      const present = asked.filter((id) => id >= oldest && id < now);
      if (isAsked) expectExact(slam.marginals, drive, [...present, now], now);
    }
  });
});
