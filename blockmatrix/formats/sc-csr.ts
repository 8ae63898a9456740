import type { Encoding, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';
import { filledUp, NO_ROW, SLICE } from './slices.ts';

/** The lanes that share a row, for rows of under 8, under 16, under 32 and any number of entries. */
export const CLASS_LANES = [1, 2, 4, 8];
const ENTRIES_A_LANE = 8;
export const NO_COLUMN = -1;

/**
 * SC-CSR (Liang): rows are sorted by length into classes, and a slice interleaves 32, 16, 8 or 4 rows of one class, so
 * that every lane has about as much to do. A class that cannot fill one slice joins the next.
 */
export class ScCsr implements Encoding {
  readonly values: Float64Array;
  /** A slice has the rows of `order` from its entry in `firsts` up to the next, and likewise its values by `starts`. */
  readonly indices: Record<'order' | 'firsts' | 'starts' | 'columns', Int32Array>;

  constructor(rows: Rows) {
    const slices = slicesOf(rows);
    const [firsts, starts] = [0, 1].map(() => new Int32Array(slices.length + 1));
    slices.forEach((own, slice) => {
      const longest = own.reduce((most, row) => (row === NO_ROW ? most : Math.max(most, rows.length(row))), 0);
      firsts[slice + 1] = firsts[slice] + own.length;
      starts[slice + 1] = starts[slice] + SLICE * Math.ceil((longest * own.length) / SLICE);
    });
    const columns = new Int32Array(starts[slices.length]).fill(NO_COLUMN);
    const values = new Float64Array(columns.length);
    slices.forEach((own, slice) => {
      const lanes = SLICE / own.length;
      for (let member = 0; member < own.length && own[member] !== NO_ROW; member++) {
        for (let k = 0, from = rows.starts[own[member]]; from < rows.starts[own[member] + 1]; k++, from++) {
          const to = starts[slice] + Math.floor(k / lanes) * SLICE + member * lanes + (k % lanes);
          columns[to] = rows.columns[from];
          values[to] = rows.values[from];
        }
      }
    });
    this.values = values;
    this.indices = { order: Int32Array.from(slices.flat()), firsts, starts, columns };
  }

  forEach(visit: Visit): void {
    const { order, firsts, starts, columns } = this.indices;
    for (let slice = 0; slice < starts.length - 1; slice++) {
      const lanes = SLICE / (firsts[slice + 1] - firsts[slice]);
      for (let at = starts[slice]; at < starts[slice + 1]; at++)
        visit(order[firsts[slice] + Math.floor((at % SLICE) / lanes)], columns[at], this.values[at]);
    }
  }
}

function slicesOf(rows: Rows): number[][] {
  const sorted = rows.byLength();
  const slices = [];
  let begin = 0;
  for (const lanes of CLASS_LANES) {
    const height = SLICE / lanes;
    const isLast = lanes === CLASS_LANES.at(-1);
    let end = begin;
    while (end < sorted.length && (isLast || rows.length(sorted[end]) < ENTRIES_A_LANE * lanes)) end++;
    if (end - begin < height && !isLast) continue;
    for (let at = begin; at < end; at += height)
      slices.push(filledUp(sorted.slice(at, Math.min(at + height, end)), height));
    begin = end;
  }
  return slices;
}
