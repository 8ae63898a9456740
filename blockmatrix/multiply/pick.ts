/** What `auto` stands for on the CPU. The figures come from the `products` benchmark, on matrices like its own. */

import type { Packed, Pattern } from '../packed/pattern.ts';
import { isScalar } from './scalar-gustavson.ts';

/** With more values to a block of A than this, arithmetic outweighs the finding of rows. */
const SMALL_BLOCK = 9;
/** B is thin if it has fewer blocks than this share of A's block columns. */
const THIN_SHARE = 0.25;
/** So many columns are looked at, and of each so many terms. */
const SAMPLE = { columns: 8, terms: 256 };
/** A column is scattered if it has more groups of 32 rows than this, and most of its terms are alone in theirs. */
const MANY_GROUPS = 48;
const LONE_SHARE = 0.7;

/**
 * Gustavson's method wins, but for two cases with small blocks. It makes bitmaps of all of A, which a thin B does not
 * repay, and it sorts each column's groups of 32 rows, which is slow if they are many. O(1).
 */
export function pickProduct({ pattern: a }: Packed, { pattern: b }: Packed): string {
  if ((isScalar(a) && isScalar(b)) || a.valueCount > SMALL_BLOCK * a.blockCount) return 'gustavson';
  return b.blockCount < THIN_SHARE * a.columns.count || isScattered(a, b) ? 'heap' : 'gustavson';
}

function isScattered(a: Pattern, b: Pattern): boolean {
  if (a.rows.count <= 32 * MANY_GROUPS) return false;
  let scattered = 0;
  for (let sample = 0; sample < SAMPLE.columns; sample++) {
    const rows = firstRows(a, b, Math.floor(((sample + 0.5) / SAMPLE.columns) * b.columns.count));
    const groups = new Set(rows.map((row) => row >> 5)).size;
    if (groups > MANY_GROUPS && groups > LONE_SHARE * rows.length) scattered++;
  }
  return scattered > SAMPLE.columns / 2;
}

/** The rows of a column's first terms. */
function firstRows(a: Pattern, b: Pattern, column: number): number[] {
  const rows = [];
  for (const inner of b.blockRows.subarray(b.start[column], b.start[column + 1]).subarray(0, SAMPLE.terms)) {
    for (let at = a.start[inner]; at < a.start[inner + 1] && rows.length < SAMPLE.terms; at++)
      rows.push(a.blockRows[at]);
  }
  return rows;
}
