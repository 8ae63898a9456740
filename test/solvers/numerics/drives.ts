/** Seeded drives whose edges all fit, with a few edges up to 1e20 times as heavy as the rest, and loops across those. */

import { Random } from '../../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../../graph/poses/algebra.ts';
import { Between2, Between3, Pose2, Pose3 } from '../../../src/index.ts';
import { exactCovariances, type Link } from './exact.ts';

export const LAG = 12;

const SPACES = {
  2: { pose: Pose2, edge: Between2, convention: 'gtsam', sigmas: [0.05, 0.05, 0.01] },
  3: { pose: Pose3, edge: Between3, convention: 'g2o', sigmas: [0.05, 0.05, 0.05, 0.005, 0.005, 0.005] },
} as const;

export function drawDrive(seed: number, space: 2 | 3, steps: number) {
  const random = new Random(seed);
  const { compose, inverse } = space === 2 ? PLANAR : SPATIAL;
  const pick = (items) => items[random.below(items.length)];
  // On a road that is all but straight, an edge that is stiff sideways has a tiny share along the road too.
  const bend = pick([0.05, 1e-3, 1e-6, 1e-9]);
  const [east, north] = pick([
    [0, 0],
    [0, 0],
    [4.5e5, 5.4e6],
  ]);
  const stepOf = (x: number, y: number) => {
    if (space === 2) return [x, y, bend * random.normal()];
    const turn = [0, 1, 2].map(() => (bend / 2) * random.normal());
    return [x, y, 0, ...turn, Math.sqrt(1 - turn.reduce((sum, entry) => sum + entry * entry, 0))];
  };
  const poses = [stepOf(east, north)];
  for (let id = 0; id < steps; id++) poses.push(compose(poses[id], stepOf(random.between(0.5, 1.5), 0)));

  const soft = SPACES[space].sigmas;
  const stiff = () => {
    // No edge can be tighter than doubles resolve, which is a nanometre at UTM coordinates.
    const decades = east > 0 ? 6 : 10;
    const drawn = pick([decades, random.between(3, decades)]);
    const isPartly = random.below(2) === 0;
    // With a share below 1e-8 along the road, R itself keeps only five digits at weights of 1e20: see docs/covariances.md.
    const share = 10 ** -(isPartly && bend < 1e-8 ? Math.min(drawn, 8) : drawn);
    return soft.map((sigma) => (isPartly && random.below(2) === 0 ? sigma : sigma * share));
  };
  const odometry: Link[] = poses.slice(1).map((_, from) => ({ from, to: from + 1, sigmas: [...soft] }));
  const loops: Link[] = [];
  const spots = [LAG + random.below(steps - 2 * LAG), LAG + random.below(steps - 2 * LAG), steps - 1 - random.below(3)];
  for (const spot of spots) {
    for (let from = spot - random.below(3); from <= spot; from++)
      odometry[from] = { from, to: from + 1, sigmas: stiff() };
    const link = { from: spot - random.below(3), to: Math.min(steps, spot + 1 + random.below(3)) };
    if (random.below(3) > 0) loops.push({ ...link, sigmas: random.below(2) === 0 ? stiff() : [...soft] });
  }
  const arrivals = odometry.map((link) => [link, ...loops.filter(({ to }) => to === link.to)]);
  return {
    ...SPACES[space],
    ...{ poses, spots, arrivals },
    exact: exactCovariances(poses, odometry, loops),
    add(target, { from, to, sigmas }: Link) {
      target.addEdge(SPACES[space].edge, [from, to], compose(inverse(poses[from]), poses[to]), { sigmas });
    },
  };
}
