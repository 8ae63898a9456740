/** Information matrices as files have them. */

import { triangleIndex, triangleSize } from '../../blockmatrix/dense/symmetric.ts';

/** Mirrored entries may differ by this share of their diagonal's scale, since files round to about six digits. */
const ASYMMETRY = 1e-5;

/** No measurement is this weak or this exact. Such numbers are what uninitialised memory looks like as doubles. */
const SMALLEST_PLAUSIBLE = 1e-150;
const LARGEST_PLAUSIBLE = 1e100;

export function packedIdentity(size: number): Float64Array {
  const packed = new Float64Array(triangleSize(size));
  for (let row = 0; row < size; row++) packed[triangleIndex(size, row, row)] = 1;
  return packed;
}

/** The upper triangle of a whole matrix, or nothing if it is not symmetric. */
export function packSymmetric(full: Float64Array, size: number): number[] | undefined {
  const packed = [];
  for (let row = 0; row < size; row++) {
    for (let column = row; column < size; column++) {
      const scale = Math.sqrt(Math.abs(full[row * size + row] * full[column * size + column]));
      if (Math.abs(full[row * size + column] - full[column * size + row]) > ASYMMETRY * scale) return undefined;
      packed.push(full[row * size + column]);
    }
  }
  return packed;
}

/** MᵀΩM, packed, for a packed Ω and an M by rows. */
export function congruence(packed: ArrayLike<number>, matrix: ArrayLike<number>, size: number): number[] {
  const result = new Array<number>(triangleSize(size)).fill(0);
  for (let left = 0; left < size; left++) {
    for (let right = 0; right < size; right++) {
      const entry = packed[triangleIndex(size, left, right)];
      if (entry === 0) continue;
      for (let row = 0, at = 0; row < size; row++) {
        const scaled = matrix[left * size + row] * entry;
        if (scaled === 0) at += size - row;
        else for (let column = row; column < size; column++) result[at++] += scaled * matrix[right * size + column];
      }
    }
  }
  return result;
}

/** What the numbers from `values[from]` on look like. */
export function plausibility(values: Float64Array, from: number): 'plausible' | 'zero' | 'garbage' | 'overflow' {
  let largest = 0;
  let hasTiny = false;
  for (let at = from; at < values.length; at++) {
    const size = Math.abs(values[at]);
    if (!(size < Infinity)) return 'overflow';
    if (size > largest) largest = size;
    if (size < SMALLEST_PLAUSIBLE && size > 0) hasTiny = true;
  }
  if (hasTiny || largest > LARGEST_PLAUSIBLE) return 'garbage';
  return largest === 0 ? 'zero' : 'plausible';
}
