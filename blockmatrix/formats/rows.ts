/** Scalar compressed rows, from which every layout but `block` is built. */

import { toCsc } from '../packed/convert.ts';
import type { Packed } from '../packed/pattern.ts';
import { transpose } from '../packed/transpose.ts';

/** Row `r` has the entries from `starts[r]` up to `starts[r + 1]`, with ascending columns and without zeros. */
export class Rows {
  readonly count: number;
  readonly width: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;

  constructor(matrix: Packed) {
    const mirrored = toCsc(transpose(matrix));
    this.count = mirrored.columns;
    this.width = mirrored.rows;
    this.starts = mirrored.columnStarts;
    this.columns = mirrored.rowIndices;
    this.values = mirrored.values;
  }

  length(row: number): number {
    return this.starts[row + 1] - this.starts[row];
  }

  columnsOf(row: number): Int32Array {
    return this.columns.subarray(this.starts[row], this.starts[row + 1]);
  }

  valuesOf(row: number): Float64Array {
    return this.values.subarray(this.starts[row], this.starts[row + 1]);
  }

  /** The first and the last column of each stretch of adjacent columns. */
  runsOf(row: number): [first: number, last: number][] {
    const runs: [number, number][] = [];
    for (const column of this.columnsOf(row)) {
      const open = runs.at(-1);
      if (open?.[1] === column - 1) open[1] = column;
      else runs.push([column, column]);
    }
    return runs;
  }

  /** Shortest first. Rows of one length keep their order. */
  byLength(): number[] {
    return range(this.count).sort((first, second) => this.length(first) - this.length(second));
  }
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at);
}
