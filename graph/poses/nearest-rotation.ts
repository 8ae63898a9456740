/**
 * The quaternion of a 3×3 matrix M, by rows, from Davenport's symmetric 4×4 matrix K, for which qᵀKq = trace(R(q)ᵀM).
 * Its leading eigenvector is the rotation nearest to M. If M is the rotation R(q), then K + I = 4·q·qᵀ.
 */

/** Each squaring squares the ratio of the second eigenvalue to the first. */
const SQUARINGS = 14;

const power = new Float64Array(16);
const square = new Float64Array(16);

/** The unit quaternion of a matrix that is a rotation but for rounding. Its largest entry is positive. */
export function quaternionOfMatrix(matrix: ArrayLike<number>): number[] {
  setDavenport(Float64Array.from(matrix), 1);
  const start = 4 * largestRow();
  const multiple = Array.from(power.subarray(start, start + 4));
  const length = Math.hypot(...multiple);
  return multiple.map((entry) => entry / length);
}

/**
 * Writes the rotation that is nearest to a matrix of any scale; in the plane, to its upper left corner. For a zero
 * matrix it changes nothing. It allocates nothing.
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
  setDavenport(m, 3 * largest);
  leadingEigenvectorInto(quaternion, to);
}

/** power = K + shift·I */
function setDavenport(m: Float64Array, shift: number): void {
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
  const best = largestRow();
  let squared = 0;
  for (let at = 0; at < 4; at++) squared += power[4 * best + at] ** 2;
  for (let at = 0; at < 4; at++) vector[to + at] = power[4 * best + at] / Math.sqrt(squared);
}

/** Where `power` has rank one, its rows are multiples of one vector. This is the one with the least rounding. */
function largestRow(): number {
  let best = 0;
  for (let row = 1; row < 4; row++) if (power[5 * row] > power[5 * best]) best = row;
  return best;
}
