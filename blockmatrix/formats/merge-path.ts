import type { Twin, Visit } from './encoding.ts';
import { range, type Rows } from './rows.ts';

/** Entries in a tile: four to each lane of a workgroup. */
export const TILE = 512;

/**
 * Compressed rows, cut into tiles of equally many entries wherever the rows end (Dalton and others). A tile writes the
 * rows that end in it, and leaves a carry for the one that goes on. Empty rows are left out of the offsets.
 */
export class MergePath implements Twin {
  readonly values: Float64Array;
  /** `tileRows` has the place in `rowIds` of the row in which each tile starts, and then the number of those. */
  readonly indices: Record<'rowIds' | 'starts' | 'columns' | 'tileRows', Int32Array>;
  readonly carries: Float64Array;

  constructor(rows: Rows) {
    const { values, columns } = rows;
    const rowIds = Int32Array.from(range(rows.count).filter((row) => rows.length(row) > 0));
    const starts = new Int32Array(rowIds.length + 1).map((_, at) => rows.starts[rowIds[at] ?? rows.count]);
    this.carries = new Float64Array(Math.ceil(values.length / TILE));
    const tileRows = new Int32Array(this.carries.length + 1);
    for (let tile = 0, row = 0; tile < tileRows.length; tileRows[tile++] = row) {
      while (row < rowIds.length && starts[row + 1] <= tile * TILE) row++;
    }
    this.values = values;
    this.indices = { rowIds, starts, columns, tileRows };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values, carries } = this;
    const { rowIds, starts, columns, tileRows } = this.indices;
    for (let tile = 0, at = 0; tile < carries.length; tile++) {
      for (let row = tileRows[tile]; row < tileRows[tile + 1]; row++) {
        let sum = 0;
        for (const end = starts[row + 1]; at < end; at++) sum += values[at] * x[columns[at]];
        y[rowIds[row]] = sum;
      }
      let carry = 0;
      for (const end = Math.min((tile + 1) * TILE, values.length); at < end; at++) carry += values[at] * x[columns[at]];
      carries[tile] = carry;
    }
    for (let tile = 1; tile < carries.length; tile++) y[rowIds[tileRows[tile]]] += carries[tile - 1];
  }

  forEach(visit: Visit): void {
    const { rowIds, starts, columns } = this.indices;
    rowIds.forEach((id, row) => {
      for (let at = starts[row]; at < starts[row + 1]; at++) visit(id, columns[at], this.values[at]);
    });
  }
}
