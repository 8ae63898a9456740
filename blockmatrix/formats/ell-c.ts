import type { Twin, Visit } from './encoding.ts';
import { range, type Rows } from './rows.ts';
import { interleave } from './slices.ts';

/** The top bit of a word marks the last column of a run. The others hold the column. */
export const COLUMN_MASK = 0x7fffffff;

export type Variant = 'ell-c' | 'ell-rc';

/**
 * ELL-C (Kawamura and others): values in ELL, padded to the longest row, beside columns in which a run has shrunk to
 * its two ends. ELL-RC adds the rows' lengths, and so stops short of the padding.
 */
export class EllC implements Twin {
  readonly values: Float64Array;
  readonly indices: { words: Int32Array; lengths?: Int32Array };
  readonly height: number;

  constructor(rows: Rows, variant: Variant) {
    const all = range(rows.count);
    const height = (this.height = Math.max(1, rows.count));
    const wordsOf = (row: number) =>
      rows.runsOf(row).flatMap(([first, last]) => (first === last ? [first] : [first, last | ~COLUMN_MASK]));
    this.values = interleave(
      Float64Array,
      all.map((row) => rows.valuesOf(row)),
      height,
    ).items;
    this.indices = {
      words: interleave(Int32Array, all.map(wordsOf), height).items,
      ...(variant === 'ell-rc' && { lengths: Int32Array.from(all, (row) => rows.length(row)) }),
    };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values, height } = this;
    const { words, lengths } = this.indices;
    for (let row = 0; row < y.length; row++) {
      const end = lengths ? lengths[row] * height : values.length;
      let sum = 0;
      for (let at = row, cursor = row, column = 0; at < end; at += height) {
        const target = words[cursor] & COLUMN_MASK;
        column = words[cursor] < 0 ? Math.min(column + 1, target) : target;
        if (column === target && cursor + height < words.length) cursor += height;
        sum += values[at] * x[column];
      }
      y[row] = sum;
    }
  }

  forEach(visit: Visit): void {
    const { values, height } = this;
    const { words } = this.indices;
    for (let row = 0; row < height; row++) {
      for (let cursor = row, at = row, column = 0; cursor < words.length && at < values.length; cursor += height) {
        if (words[cursor] >= 0) column = words[cursor];
        for (; column <= (words[cursor] & COLUMN_MASK); at += height) visit(row, column++, values[at]);
      }
    }
  }
}
