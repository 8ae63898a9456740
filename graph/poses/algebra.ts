/** Arithmetic on the stored numbers of poses: `[x, y, θ]` in the plane, and `[x, y, z, qx, qy, qz, qw]` in space. */

import {
  conjugate,
  multiplyQuaternions,
  quaternionOfEuler,
  rotate,
  rotateInPlane,
  rotationMatrix,
  wrapAngle,
} from './rotations.ts';

type Numbers = ArrayLike<number>;

export interface PoseAlgebra {
  /** a · b */
  compose(a: Numbers, b: Numbers): number[];
  inverse(a: Numbers): number[];
  /** The pose whose g2o error vector this is. */
  fromMinimal(error: Numbers): number[];
}

export const PLANAR: PoseAlgebra = {
  compose(a, b) {
    const [x, y] = rotateInPlane(a[2], b);
    return [a[0] + x, a[1] + y, wrapAngle(a[2] + b[2])];
  },
  inverse(a) {
    const [x, y] = rotateInPlane(-a[2], a);
    return [0 - x, 0 - y, wrapAngle(0 - a[2])];
  },
  fromMinimal: (error) => Array.from(error),
};

export const SPATIAL: PoseAlgebra = {
  compose(a, b) {
    const [x, y, z] = rotate(rotationOf(a), b);
    return [a[0] + x, a[1] + y, a[2] + z, ...multiplyQuaternions(rotationOf(a), rotationOf(b))];
  },
  inverse(a) {
    const rotation = conjugate(rotationOf(a));
    return [...rotate(rotation, [-a[0], -a[1], -a[2]]), ...rotation];
  },
  fromMinimal: (error) => [...Array.from(error), Math.sqrt(1 - error[3] ** 2 - error[4] ** 2 - error[5] ** 2)],
};

/** The quaternion of the pose in space that starts at `numbers[at]`. */
export function rotationOf(numbers: Numbers, at = 0): number[] {
  return [numbers[at + 3], numbers[at + 4], numbers[at + 5], numbers[at + 6]];
}

/** A pose of the plane as one of space, at z = 0. */
export function liftToSpace(pose: Numbers): number[] {
  return [pose[0], pose[1], 0, ...quaternionOfEuler(0, 0, pose[2])];
}

/** A pose of space without its height, roll and pitch. */
export function projectToPlane(pose: Numbers): number[] {
  const matrix = rotationMatrix(rotationOf(pose));
  return [pose[0], pose[1], Math.atan2(matrix[3], matrix[0])];
}
