/** The pose algebra for users. A pose is a `Pose2`'s `[x, y, θ]` or a `Pose3`'s `[x, y, z, qx, qy, qz, qw]`. */

import { InputError } from '../errors.ts';
import { PLANAR, SPATIAL, type PoseAlgebra } from './algebra.ts';
import { normalizeQuaternion } from './rotations.ts';

/** a · b, for two `Pose2` or two `Pose3`: where `b`, which is given in the frame of `a`, is in the world. */
export function composePoses(a: ArrayLike<number>, b: ArrayLike<number>): number[] {
  const [first, second] = checkedPair(a, b);
  return algebraOf(first).compose(first, second);
}

/** a⁻¹ · b: `b` as seen from `a`, which is what a `Between2` or a `Between3` measures. */
export function betweenPoses(a: ArrayLike<number>, b: ArrayLike<number>): number[] {
  const [first, second] = checkedPair(a, b);
  return algebraOf(first).between(first, second);
}

/** The inverse of a `Pose2` or a `Pose3`: the world as seen from the body. */
export function inversePose(pose: ArrayLike<number>): number[] {
  const checked = checkedPose(pose);
  return algebraOf(checked).inverse(checked);
}

/**
 * The pose at a share of the way from `a`, at 0, to `b`, at 1. It moves along the straight line, and turns the shorter
 * way at a steady rate. Other shares extrapolate.
 */
export function interpolatePoses(a: ArrayLike<number>, b: ArrayLike<number>, share: number): number[] {
  const [first, second] = checkedPair(a, b);
  if (!Number.isFinite(share)) throw new InputError(`The share must be a finite number, not ${String(share)}.`);
  return algebraOf(first).interpolate(first, second, share);
}

/** A copy of a caller's pose, with a unit quaternion if it has one. */
export function checkedPose(pose: ArrayLike<number>): number[] {
  const given = Array.from(pose ?? []);
  if (given.length !== 3 && given.length !== 7) throw new InputError(`A pose has 3 or 7 numbers, not ${given.length}.`);
  if (!given.every(Number.isFinite))
    throw new InputError(`A pose needs finite numbers, not ${given.map(String).join(', ')}.`);
  if (given.length === 3) return given;
  const values = Float64Array.from(given);
  const fault = normalizeQuaternion(values, 3);
  if (fault) throw new InputError(`This is no pose: ${fault}.`);
  return Array.from(values);
}

function checkedPair(a: ArrayLike<number>, b: ArrayLike<number>): [number[], number[]] {
  const [first, second] = [a, b].map(checkedPose);
  if (first.length === second.length) return [first, second];
  throw new InputError(`The poses have ${first.length} and ${second.length} numbers. Give two Pose2 or two Pose3.`);
}

function algebraOf(pose: ArrayLike<number>): PoseAlgebra {
  return pose.length === 3 ? PLANAR : SPATIAL;
}
