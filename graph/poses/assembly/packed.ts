/** Poses of the plane and of space alike, packed into long arrays, for passes over every edge. Matrices are 3×3, by rows. */

import type { Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { atan2 } from '../../../blockmatrix/wasm/assembly/host.ts';

/** A pose is x, y, z and a quaternion. One of the plane has z = 0, and turns about z. */
export const POSE_SIZE = 7;
const QUATERNION = 3;

/** The rest of an array. It has no length. */
export function from(array: Doubles, at: i32): Doubles {
  return changetype<Doubles>(changetype<usize>(array) + (usize(at) << 3));
}

export function poseAt(poses: Doubles, index: i32): Doubles {
  return from(poses, POSE_SIZE * index);
}

export function rotationAt(poses: Doubles, index: i32): Doubles {
  return from(poses, POSE_SIZE * index + QUATERNION);
}

/** Writes the stored numbers of a `Pose2` or a `Pose3` as a pose. */
export function liftInto(pose: Doubles, space: i32, values: Doubles): void {
  if (space === 3) {
    for (let at = 0; at < POSE_SIZE; at++) pose[at] = values[at];
    return;
  }
  pose[0] = values[0];
  pose[1] = values[1];
  for (let at = 2; at < 5; at++) pose[at] = 0;
  // Taylor's series of a quarter of the angle is exact to rounding, and several times quicker than calling the host.
  const quarter = (values[2] - 2 * Math.PI * nearest(values[2] / (2 * Math.PI))) / 4;
  const square = quarter * quarter;
  const tail = 1 - (square / 110) * (1 - (square / 156) * (1 - (square / 210) * (1 - square / 272)));
  const sine = quarter * (1 - (square / 6) * (1 - (square / 20) * (1 - (square / 42) * (1 - (square / 72) * tail))));
  pose[5] = 2 * sine * sqrt(1 - sine * sine);
  pose[6] = 1 - 2 * sine * sine;
}

/** The reverse of `liftInto`. */
export function lowerInto(values: Doubles, space: i32, pose: Doubles): void {
  for (let at = 0; at < (space === 3 ? POSE_SIZE : 2); at++) values[at] = pose[at];
  if (space === 2) values[2] = atan2(2 * pose[5] * pose[6], pose[6] * pose[6] - pose[5] * pose[5]);
}

/** Of quaternions: product = a · b, or a · b⁻¹ with the `sign` −1. It may be either of them. */
export function multiplyInto(product: Doubles, a: Doubles, b: Doubles, sign: f64 = 1): void {
  const ax = a[0],
    ay = a[1],
    az = a[2],
    aw = a[3];
  const bx = sign * b[0],
    by = sign * b[1],
    bz = sign * b[2],
    bw = b[3];
  product[0] = aw * bx + ax * bw + ay * bz - az * by;
  product[1] = aw * by + ay * bw + az * bx - ax * bz;
  product[2] = aw * bz + az * bw + ax * by - ay * bx;
  product[3] = aw * bw - ax * bx - ay * by - az * bz;
}

export function matrixInto(matrix: Doubles, quaternion: Doubles): void {
  const x = quaternion[0],
    y = quaternion[1],
    z = quaternion[2],
    w = quaternion[3];
  matrix[0] = 1 - 2 * (y * y + z * z);
  matrix[1] = 2 * (x * y - w * z);
  matrix[2] = 2 * (x * z + w * y);
  matrix[3] = 2 * (x * y + w * z);
  matrix[4] = 1 - 2 * (x * x + z * z);
  matrix[5] = 2 * (y * z - w * x);
  matrix[6] = 2 * (x * z - w * y);
  matrix[7] = 2 * (y * z + w * x);
  matrix[8] = 1 - 2 * (x * x + y * y);
}

/** One entry of matrix · vector. */
export function rowTimes(matrix: Doubles, row: i32, vector: Doubles): f64 {
  return matrix[3 * row] * vector[0] + matrix[3 * row + 1] * vector[1] + matrix[3 * row + 2] * vector[2];
}
