import type { Pattern } from '../packed/pattern.ts';

/**
 * What can be said of each block column of A·B without forming it. Each block of B picks a column of A, its *list*,
 * and makes a *term* with each block there. O(blocks of B).
 */
export class Analysis {
  readonly terms: Int32Array;
  /** The terms' heights, added up. */
  readonly heights: Int32Array;
  /** The first block row that the column has, and how many there are from that to its last, gaps included. */
  readonly lowest: Int32Array;
  readonly spans: Int32Array;

  constructor(a: Pattern, b: Pattern) {
    const { count } = b.columns;
    const { start, blockRows, columnOffsets, columns } = a;
    const all = new Int32Array(4 * count);
    [this.terms, this.heights, this.lowest, this.spans] = [0, 1, 2, 3].map((at) =>
      all.subarray(at * count, (at + 1) * count),
    );
    for (let column = 0; column < count; column++) {
      let lowest = a.rows.count;
      let highest = -1;
      for (let entry = b.start[column], end = b.start[column + 1]; entry < end; entry++) {
        const inner = b.blockRows[entry];
        if (start[inner] === start[inner + 1]) continue;
        this.terms[column] += start[inner + 1] - start[inner];
        this.heights[column] += (columnOffsets[inner + 1] - columnOffsets[inner]) / columns.size(inner);
        lowest = Math.min(lowest, blockRows[start[inner]]);
        highest = Math.max(highest, blockRows[start[inner + 1] - 1]);
      }
      this.lowest[column] = lowest;
      this.spans[column] = Math.max(0, highest - lowest + 1);
    }
  }

  /** A bound on the column's blocks. */
  mostBlocks(column: number): number {
    return Math.min(this.terms[column], this.spans[column]);
  }
}
