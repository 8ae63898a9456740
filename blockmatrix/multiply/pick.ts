/** What `auto` stands for on the CPU. The figures come from the `products` benchmark, on matrices like its own. */

import type { Packed, Pattern } from '../packed/pattern.ts';

/** With more values to a block of A than this, arithmetic outweighs the finding of rows. */
const SMALL_BLOCK = 4;
/** B is thin if it has fewer blocks than this share of A's block columns. */
const THIN_SHARE = 0.25;
/** So many columns are looked at, and of each so many terms, if B has enough blocks to repay the look. */
const SAMPLE = { columns: 8, terms: 256, leastBlocks: 1000 };
/** A column is scattered if it has more groups of 32 rows than this, and nearly as many rows as terms. */
const MANY_GROUPS = 8;
const DISTINCT_SHARE = 0.9;

/**
 * Gustavson's method wins, but for two cases with small blocks. It makes bitmaps of all of A, which a thin B does not
 * repay, and it sorts each column's groups of 32 rows, which gains nothing over merging if no terms meet. O(1).
 */
export function pickProduct({ pattern: a }: Packed, { pattern: b }: Packed): string {
  if ((a.isScalar && b.isScalar) || a.valueCount > SMALL_BLOCK * a.blockCount) return 'gustavson';
  if (b.blockCount < THIN_SHARE * a.columns.count) return 'heap';
  return b.blockCount >= SAMPLE.leastBlocks && isScattered(a, b) ? 'row-merge' : 'gustavson';
}

function isScattered(a: Pattern, b: Pattern): boolean {
  let scattered = 0;
  for (let sample = 0; sample < SAMPLE.columns; sample++) {
    const rows = firstRows(a, b, Math.floor(((sample + 0.5) / SAMPLE.columns) * b.columns.count));
    const groups = new Set(rows.map((row) => row >> 5));
    if (groups.size > MANY_GROUPS && new Set(rows).size > DISTINCT_SHARE * rows.length) scattered++;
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
