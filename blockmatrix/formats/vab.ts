import type { Twin, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';

/** Entries in a piece. */
export const PIECE = 4;
/** Pieces that are interleaved: a workgroup's. */
export const GROUP = 128;

/** VAB (Liang): rows are cut into padded pieces of one length. One pass sums each piece, and one each row's pieces. */
export class Vab implements Twin {
  readonly values: Float64Array;
  /** `starts` has each row's first piece. */
  readonly indices: Record<'starts' | 'columns', Int32Array>;
  readonly sums: Float64Array;

  constructor(rows: Rows) {
    const starts = new Int32Array(rows.count + 1);
    for (let row = 0; row < rows.count; row++) starts[row + 1] = starts[row] + Math.ceil(rows.length(row) / PIECE);
    this.sums = new Float64Array(starts[rows.count]);
    const columns = new Int32Array(Math.ceil(this.sums.length / GROUP) * GROUP * PIECE);
    this.values = new Float64Array(columns.length);
    for (let row = 0; row < rows.count; row++) {
      for (let k = 0; k < rows.length(row); k++) {
        const to = placeOf(starts[row] + Math.floor(k / PIECE)) + (k % PIECE) * GROUP;
        columns[to] = rows.columns[rows.starts[row] + k];
        this.values[to] = rows.values[rows.starts[row] + k];
      }
    }
    this.indices = { starts, columns };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values, sums } = this;
    const { starts, columns } = this.indices;
    for (let piece = 0; piece < sums.length; piece++) {
      let sum = 0;
      for (let k = 0, at = placeOf(piece); k < PIECE; k++, at += GROUP) sum += values[at] * x[columns[at]];
      sums[piece] = sum;
    }
    for (let row = 0; row < y.length; row++) {
      for (let piece = starts[row]; piece < starts[row + 1]; piece++) y[row] += sums[piece];
    }
  }

  forEach(visit: Visit): void {
    const { starts, columns } = this.indices;
    for (let row = 0; row < starts.length - 1; row++) {
      for (let piece = starts[row]; piece < starts[row + 1]; piece++) {
        for (let k = 0, at = placeOf(piece); k < PIECE; k++, at += GROUP) visit(row, columns[at], this.values[at]);
      }
    }
  }
}

function placeOf(piece: number): number {
  const lane = piece % GROUP;
  return (piece - lane) * PIECE + lane;
}
