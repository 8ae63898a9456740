/** Dense vectors, which have no length of their own. */

import type { Doubles } from '../wasm/assembly/arrays.ts';

export function dot(one: Doubles, other: Doubles, length: i32): f64 {
  let sum: f64 = 0;
  for (let at = 0; at < length; at++) sum += one[at] * other[at];
  return sum;
}

export function weightedSquare(vector: Doubles, weights: Doubles, length: i32): f64 {
  let sum: f64 = 0;
  for (let at = 0; at < length; at++) sum += vector[at] * vector[at] * weights[at];
  return sum;
}

export function scale(vector: Doubles, factor: f64, length: i32): void {
  for (let at = 0; at < length; at++) vector[at] *= factor;
}

export function addMultiple(vector: Doubles, factor: f64, other: Doubles, length: i32): void {
  for (let at = 0; at < length; at++) vector[at] += factor * other[at];
}

export function addProducts(vector: Doubles, one: Doubles, other: Doubles, length: i32): void {
  for (let at = 0; at < length; at++) vector[at] += one[at] * other[at];
}

/** Numbers that spread over ±[1, 2], scaled to unit variance, or to the `variances`. Returns the generator's next state. */
export function fillWithNoise(vector: Doubles, length: i32, state: i32, variances: Doubles | null): i32 {
  for (let at = 0; at < length; at++) {
    state = state * 0x2c9277b5 + 0x3c6ef35f;
    const unit = (f64(state) / 2147483648 + f64((state >> 31) | 1)) * sqrt(f64(3) / 7);
    vector[at] = variances ? unit * sqrt(variances[at]) : unit;
  }
  return state;
}
