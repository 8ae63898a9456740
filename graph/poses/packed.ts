/**
 * Poses of the plane and of space alike, packed into long arrays, for loops over every edge. These routines read at an
 * offset, which gl-matrix cannot, and allocate nothing. Matrices are 3×3, by rows.
 */

/** A pose is x, y, z and a quaternion. One of the plane has z = 0, and turns about z. */
export const POSE_SIZE = 7;
export const QUATERNION = 3;

/** Writes the stored numbers of a `Pose2` or a `Pose3` as a pose. */
export function liftInto(
  poses: Float64Array,
  to: number,
  space: number,
  values: ArrayLike<number>,
  from: number,
): void {
  if (space === 3) {
    for (let at = 0; at < POSE_SIZE; at++) poses[to + at] = values[from + at];
    return;
  }
  poses[to] = values[from];
  poses[to + 1] = values[from + 1];
  poses[to + 2] = poses[to + 3] = poses[to + 4] = 0;
  poses[to + 5] = Math.sin(values[from + 2] / 2);
  poses[to + 6] = Math.cos(values[from + 2] / 2);
}

/** The reverse of `liftInto`. */
export function lowerInto(values: Float64Array, space: number, poses: Float64Array, from: number): void {
  for (let at = 0; at < POSE_SIZE; at++) values[at] = poses[from + at];
  if (space === 2) values[2] = Math.atan2(2 * values[5] * values[6], values[6] ** 2 - values[5] ** 2);
}

/** product = a · b, or a · b⁻¹ with the `sign` −1. It may be either of them. */
export function multiplyInto(
  product: Float64Array,
  a: Float64Array,
  atA: number,
  b: Float64Array,
  atB: number,
  sign = 1,
) {
  const ax = a[atA],
    ay = a[atA + 1],
    az = a[atA + 2],
    aw = a[atA + 3];
  const bx = sign * b[atB],
    by = sign * b[atB + 1],
    bz = sign * b[atB + 2],
    bw = b[atB + 3];
  product[0] = aw * bx + ax * bw + ay * bz - az * by;
  product[1] = aw * by + ay * bw + az * bx - ax * bz;
  product[2] = aw * bz + az * bw + ax * by - ay * bx;
  product[3] = aw * bw - ax * bx - ay * by - az * bz;
}

export function matrixInto(matrix: Float64Array, quaternion: Float64Array, at: number): void {
  const x = quaternion[at],
    y = quaternion[at + 1],
    z = quaternion[at + 2],
    w = quaternion[at + 3];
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
export function rowTimes(matrix: Float64Array, row: number, vector: Float64Array, at: number): number {
  return matrix[3 * row] * vector[at] + matrix[3 * row + 1] * vector[at + 1] + matrix[3 * row + 2] * vector[at + 2];
}
