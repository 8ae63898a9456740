/** Picks out the information matrices that need no closer look. */

import type { Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** As in ../information.ts. */
const SMALLEST_PLAUSIBLE: f64 = 1e-150;
const LARGEST_PLAUSIBLE: f64 = 1e100;
/** A pivot above this share of its diagonal entry is far from what the store would take for zero. */
const CLEAR_PIVOT: f64 = 1e-10;

export function isPlausible(values: Doubles, from: i32, to: i32): bool {
  let isZero = true;
  for (let at = from; at < to; at++) {
    const size = abs(values[at]);
    if (size === 0) continue;
    if (size < SMALLEST_PLAUSIBLE || size > LARGEST_PLAUSIBLE) return false;
    isZero = false;
  }
  return !isZero;
}

/** By Gaussian elimination in `work`, on the matrix that is packed at `values[start]`. */
export function isClearlyDefinite(values: Doubles, start: i32, size: i32, work: Doubles): bool {
  for (let at = 0; at < work.length; at++) work[at] = values[start + at];
  for (let width = size, diagonal = 0; width > 0; diagonal += width--) {
    const pivot = work[diagonal];
    if (!(pivot > 0 && pivot > CLEAR_PIVOT * values[start + diagonal])) return false;
    for (let row = 1, first = diagonal + width; row < width; first += width - row++) {
      if (work[diagonal + row] === 0) continue;
      const multiple = work[diagonal + row] / pivot;
      for (let column = row; column < width; column++) work[first + column - row] -= multiple * work[diagonal + column];
    }
  }
  return true;
}
