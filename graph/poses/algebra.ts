/** Arithmetic on the stored numbers of poses: `[x, y, θ]` in the plane, and `[x, y, z, qx, qy, qz, qw]` in space. */

import {
  conjugate,
  multiplyQuaternions,
  quaternionOfEuler,
  quaternionOfRotationVector,
  rotate,
  rotateInPlane,
  rotationMatrix,
  rotationVectorOf,
  wrapAngle,
} from './rotations.ts';

type Numbers = ArrayLike<number>;

export interface PoseAlgebra {
  /** a · b */
  compose(a: Numbers, b: Numbers): number[];
  /** a⁻¹ · b. The positions are subtracted first, so that no digit is lost far from the origin. */
  between(a: Numbers, b: Numbers): number[];
  inverse(a: Numbers): number[];
  /** The position p = pₐ + share·(p_b − pₐ), and the rotation R = Rₐ·exp(share·log(Rₐᵀ·R_b)). */
  interpolate(a: Numbers, b: Numbers, share: number): number[];
  /** The pose whose g2o error vector this is. */
  fromMinimal(error: Numbers): number[];
}

export const PLANAR: PoseAlgebra = {
  compose(a, b) {
    const [x, y] = rotateInPlane(a[2], b);
    return [a[0] + x, a[1] + y, wrapAngle(a[2] + b[2])];
  },
  between: (a, b) => [...rotateInPlane(-a[2], [b[0] - a[0], b[1] - a[1]]), wrapAngle(b[2] - a[2])],
  inverse(a) {
    const [x, y] = rotateInPlane(-a[2], a);
    return [0 - x, 0 - y, wrapAngle(0 - a[2])];
  },
  interpolate: (a, b, share) => [...along(a, b, share, 2), wrapAngle(a[2] + share * wrapAngle(b[2] - a[2]))],
  fromMinimal: (error) => Array.from(error),
};

export const SPATIAL: PoseAlgebra = {
  compose(a, b) {
    const [x, y, z] = rotate(rotationOf(a), b);
    return [a[0] + x, a[1] + y, a[2] + z, ...multiplyQuaternions(rotationOf(a), rotationOf(b))];
  },
  between(a, b) {
    const back = conjugate(rotationOf(a));
    return [...rotate(back, [b[0] - a[0], b[1] - a[1], b[2] - a[2]]), ...multiplyQuaternions(back, rotationOf(b))];
  },
  inverse(a) {
    const rotation = conjugate(rotationOf(a));
    return [...rotate(rotation, [-a[0], -a[1], -a[2]]), ...rotation];
  },
  interpolate(a, b, share) {
    const [x, y, z] = rotationVectorOf(rotationOf(SPATIAL.between(a, b)));
    const turn = quaternionOfRotationVector(share * x, share * y, share * z);
    return [...along(a, b, share, 3), ...multiplyQuaternions(rotationOf(a), turn)];
  },
  fromMinimal: (error) => [...Array.from(error), Math.sqrt(1 - error[3] ** 2 - error[4] ** 2 - error[5] ** 2)],
};

function along(a: Numbers, b: Numbers, share: number, axes: number): number[] {
  return Array.from({ length: axes }, (_, axis) => a[axis] + share * (b[axis] - a[axis]));
}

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
