import type { Doubles, Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** Less than this is a way to write zero, as are denormal numbers. */
const NEGLIGIBLE = 1e-30;

class Range {
  least!: f64;
  most!: f64;
}

/** Widens a range by the entries at the offsets `diagonal` in each row of a table. */
export function weightRange(range: Range, values: Doubles, rowLength: i32, diagonal: Ints): Range {
  for (let first = 0; first < values.length; first += rowLength) {
    for (let at = 0; at < diagonal.length; at++) {
      const weight = values[first + diagonal[at]];
      if (weight > range.most) range.most = weight;
      if (weight < range.least && weight > NEGLIGIBLE) range.least = weight;
    }
  }
  return range;
}
