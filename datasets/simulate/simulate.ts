import type { EdgeHandle } from '../../graph/edge-store.ts';
import { InputError } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import { bundle, POINTS_PER_CAMERA } from './bundle.ts';
import { inertial } from './inertial.ts';
import { landmarks } from './landmarks.ts';
import { manhattan } from './manhattan.ts';
import { Random } from './random.ts';
import { Recording } from './recording.ts';
import { sphere } from './sphere.ts';

const WORLDS = { manhattan, sphere, landmarks, bundle, inertial };

/** A kind of graph that `simulate` makes. */
export type World = keyof typeof WORLDS;

export const WORLD_NAMES = Object.keys(WORLDS) as World[];

export const DEFAULT_POSES = 1000;
const MOST_POSES = 5_000_000;
/** The two graphs' edges take 3 KB for each, so this is 1.5 GB. */
const MOST_INERTIAL_POSES = 500_000;
const MOST_POINTS = 5_000_000;
const MOST_OUTLIERS = 0.9;

/** How large and how faulty a simulated graph is. */
export interface SimulateOptions {
  /** 1000 unless given. */
  readonly poses?: number;
  /** For `bundle` only, whose poses are its cameras: 500 for each camera unless given. Five cameras see each. */
  readonly points?: number;
  /** A whole number, 1 unless given. The same seed gives the same graph. */
  readonly seed?: number;
  /** The share of the loop closures, the observations or the position fixes that are false: from 0, the default, to 0.9. */
  readonly outliers?: number;
}

/** A simulated graph, and what it should be solved to. */
export interface Simulation {
  /** Measurements with the Gaussian noise that their information states, and estimates from the odometry. */
  readonly graph: Graph;
  /** The true estimates, and the same edges without noise or outliers. An IMU's bias still walks in it. */
  readonly truth: Graph;
  /** The false edges of `graph`. They come last, so the rest does not depend on how many there are. */
  readonly outliers: EdgeHandle[];
}

/** Makes a SLAM problem whose answer is known. O(poses). */
export function simulate(world: World, options: SimulateOptions = {}): Simulation {
  const { poses = DEFAULT_POSES, seed = 1, outliers = 0 } = options;
  if (!WORLD_NAMES.includes(world)) {
    throw new InputError(`There is no world "${world}". Choose from ${WORLD_NAMES.join(', ')}.`);
  }
  const most = world === 'inertial' ? MOST_INERTIAL_POSES : MOST_POSES;
  if (!Number.isInteger(poses) || poses < 2 || poses > most) {
    throw new InputError(`The number of poses must be a whole number from 2 to ${most}, not ${poses}.`);
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`The seed must be a whole number below 2^53, not ${seed}.`);
  if (!(outliers >= 0 && outliers <= MOST_OUTLIERS)) {
    throw new InputError(`The share of outliers must be from 0 to ${MOST_OUTLIERS}, not ${outliers}.`);
  }
  const { points = POINTS_PER_CAMERA * poses } = options;
  if (world !== 'bundle' && options.points !== undefined) throw new InputError('Only bundle takes a number of points.');
  if (world === 'bundle' && (!Number.isInteger(points) || points < 1 || points > MOST_POINTS)) {
    throw new InputError(`The number of points must be a whole number from 1 to ${MOST_POINTS}, not ${points}.`);
  }
  const recording = new Recording(new Random(seed));
  WORLDS[world](recording, poses, outliers, points);
  return { graph: Graph.of(recording.noisy), truth: Graph.of(recording.truth), outliers: recording.outliers };
}
