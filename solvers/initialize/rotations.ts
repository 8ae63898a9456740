/** Rotations of the plane and of space alike, as quaternions (x, y, z, w) and as 3×3 matrices by rows. */

/** A pose is x, y, z and a quaternion. One of the plane has z = 0, and turns about z. */
export const POSE_SIZE = 7;
export const QUATERNION = 3;

/** Each squaring squares the ratio of the second eigenvalue to the first. */
const SQUARINGS = 14;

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

const power = new Float64Array(16);
const square = new Float64Array(16);

/**
 * Writes the rotation that is nearest to a matrix of any scale; in the plane, to its upper left corner. In space that
 * is the leading eigenvector of Davenport's 4×4 matrix. For a zero matrix it changes nothing.
 */
export function nearestRotationInto(quaternion: Float64Array, to: number, space: number, m: Float64Array): void {
  if (space === 2) {
    if (m[3] === m[1] && m[0] === -m[4]) return;
    const half = Math.atan2(m[3] - m[1], m[0] + m[4]) / 2;
    quaternion[to] = quaternion[to + 1] = 0;
    quaternion[to + 2] = Math.sin(half);
    quaternion[to + 3] = Math.cos(half);
    return;
  }
  let largest = 0;
  for (let at = 0; at < 9; at++) largest = Math.max(largest, Math.abs(m[at]));
  if (!(largest > 0 && largest < Infinity)) return;
  // The shift is at least the largest singular value, which makes the leading eigenvalue the largest in size.
  const shift = 3 * largest;
  power[0] = shift + m[0] - m[4] - m[8];
  power[5] = shift - m[0] + m[4] - m[8];
  power[10] = shift - m[0] - m[4] + m[8];
  power[15] = shift + m[0] + m[4] + m[8];
  power[1] = power[4] = m[1] + m[3];
  power[2] = power[8] = m[2] + m[6];
  power[6] = power[9] = m[5] + m[7];
  power[3] = power[12] = m[7] - m[5];
  power[7] = power[13] = m[2] - m[6];
  power[11] = power[14] = m[3] - m[1];
  leadingEigenvectorInto(quaternion, to);
}

/** Of `power`, by squaring it until it has rank one. */
function leadingEigenvectorInto(vector: Float64Array, to: number): void {
  for (let round = 0, purity = 0; round < SQUARINGS && purity < 1 - 1e-15; round++) {
    const trace = power[0] + power[5] + power[10] + power[15];
    for (let at = 0; at < 16; at++) square[at] = power[at] / trace;
    for (let row = 0; row < 16; row += 4) {
      for (let column = 0; column < 4; column++) {
        power[row + column] =
          square[row] * square[column] +
          square[row + 1] * square[column + 4] +
          square[row + 2] * square[column + 8] +
          square[row + 3] * square[column + 12];
      }
    }
    purity = power[0] + power[5] + power[10] + power[15];
  }
  let best = 0;
  for (let row = 1; row < 4; row++) if (power[5 * row] > power[5 * best]) best = row;
  let squared = 0;
  for (let at = 0; at < 4; at++) squared += power[4 * best + at] ** 2;
  for (let at = 0; at < 4; at++) vector[to + at] = power[4 * best + at] / Math.sqrt(squared);
}
