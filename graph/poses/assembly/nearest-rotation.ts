/**
 * The rotation that is nearest to a 3×3 matrix M, by rows. It is the leading eigenvector of Davenport's symmetric 4×4
 * matrix K, for which qᵀKq = trace(R(q)ᵀM).
 */

import { doubles, type Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** Each squaring squares the ratio of the second eigenvalue to the first. */
const SQUARINGS = 14;

export class NearestRotation {
  private readonly power: Doubles = doubles(16);
  private readonly square: Doubles = doubles(16);

  /** For a matrix of any scale; in the plane, for its upper left corner. For a zero matrix it changes nothing. */
  findInto(quaternion: Doubles, space: i32, m: Doubles): void {
    if (space === 2) return inPlaneInto(quaternion, m[0] + m[4], m[3] - m[1]);
    let largest: f64 = 0;
    for (let at = 0; at < 9; at++) largest = max(largest, abs(m[at]));
    if (!(largest > 0 && largest < Infinity)) return;
    // The shift is at least the largest singular value, which makes the leading eigenvalue the largest in size.
    this.setDavenport(m, 3 * largest);
    for (let round = 0; round < SQUARINGS; round++) if (this.squareOnce() >= 1 - 1e-15) break;
    this.leadingRowInto(quaternion);
  }

  /** power = K + shift·I */
  private setDavenport(m: Doubles, shift: f64): void {
    this.set(0, 0, shift + m[0] - m[4] - m[8]);
    this.set(1, 1, shift - m[0] + m[4] - m[8]);
    this.set(2, 2, shift - m[0] - m[4] + m[8]);
    this.set(3, 3, shift + m[0] + m[4] + m[8]);
    this.set(0, 1, m[1] + m[3]);
    this.set(0, 2, m[2] + m[6]);
    this.set(1, 2, m[5] + m[7]);
    this.set(0, 3, m[7] - m[5]);
    this.set(1, 3, m[2] - m[6]);
    this.set(2, 3, m[3] - m[1]);
  }

  private set(row: i32, column: i32, value: f64): void {
    this.power[4 * row + column] = value;
    this.power[4 * column + row] = value;
  }

  /** Scales `power` to the trace 1 and squares it. Returns the new trace, which is 1 once it has rank one. */
  private squareOnce(): f64 {
    const power = this.power;
    const square = this.square;
    const scale = 1 / (power[0] + power[5] + power[10] + power[15]);
    for (let at = 0; at < 16; at++) square[at] = power[at] * scale;
    for (let row = 0; row < 4; row++) {
      const a = square[4 * row],
        b = square[4 * row + 1],
        c = square[4 * row + 2],
        d = square[4 * row + 3];
      for (let column = 0; column <= row; column++) {
        this.set(
          row,
          column,
          a * square[column] + b * square[column + 4] + c * square[column + 8] + d * square[column + 12],
        );
      }
    }
    return power[0] + power[5] + power[10] + power[15];
  }

  /** Where `power` has rank one, its rows are multiples of one vector. The largest has the least rounding. */
  private leadingRowInto(vector: Doubles): void {
    const power = this.power;
    let best = 0;
    for (let row = 1; row < 4; row++) if (power[5 * row] > power[5 * best]) best = row;
    let squared: f64 = 0;
    for (let at = 0; at < 4; at++) squared += power[4 * best + at] * power[4 * best + at];
    for (let at = 0; at < 4; at++) vector[at] = power[4 * best + at] / sqrt(squared);
  }
}

/** From any multiple of an angle's cosine and sine: tan(θ/2) = sin θ / (1 + cos θ) = (1 − cos θ) / sin θ. */
function inPlaneInto(quaternion: Doubles, cosine: f64, sine: f64): void {
  const largest = max(abs(cosine), abs(sine));
  if (!(largest > 0 && largest < Infinity)) return;
  cosine /= largest;
  sine /= largest;
  const length = sqrt(cosine * cosine + sine * sine);
  const z = cosine > 0 ? sine : length - cosine;
  const w = cosine > 0 ? length + cosine : sine;
  quaternion[0] = 0;
  quaternion[1] = 0;
  quaternion[2] = z / sqrt(z * z + w * w);
  quaternion[3] = w / sqrt(z * z + w * w);
}
