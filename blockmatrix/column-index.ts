import { withRoom } from './wasm/growth.ts';

/**
 * For each block column, its blocks' rows in ascending order and their addresses. An *entry* is a position in `rows`
 * and `addresses`. A column that outgrows its room moves to the end of them, and no other column moves.
 */
export class ColumnIndex {
  rows: Int32Array;
  /** Read them with `>>>`: those above 2 GiB are negative here. */
  addresses: Int32Array;
  /** Column `c` has the entries from `begin[c]` up to `end[c]`. */
  begin: Int32Array;
  end: Int32Array;
  /** The number of blocks. */
  count = 0;
  private limit: Int32Array;
  private used = 0;

  /** Empty columns, with room for so many blocks in each. */
  constructor(capacities: Int32Array) {
    this.begin = new Int32Array(capacities.length);
    this.limit = new Int32Array(capacities.length);
    for (let column = 0; column < capacities.length; column++) {
      this.begin[column] = this.used;
      this.limit[column] = this.used += capacities[column];
    }
    this.end = this.begin.slice();
    this.rows = new Int32Array(this.used);
    this.addresses = new Int32Array(this.used);
  }

  /** Full columns: column `c` has the entries from `start[c]` up to `start[c + 1]`. It takes over the other two arrays. */
  static of(start: Int32Array, rows: Int32Array, addresses: Int32Array): ColumnIndex {
    const columns = { begin: start.slice(0, -1), end: start.slice(1), limit: start.slice(1) };
    const { length } = rows;
    return Object.assign(new ColumnIndex(new Int32Array(0)), columns, { rows, addresses, count: length, used: length });
  }

  /** Makes sure that there are so many columns. New ones are empty. */
  extend(columns: number): void {
    this.begin = withRoom(this.begin, columns);
    this.end = withRoom(this.end, columns);
    this.limit = withRoom(this.limit, columns);
  }

  /** The column's first entry whose row is not before `row`, or its end. O(log blocks of the column). */
  seek(row: number, column: number): number {
    const { rows } = this;
    let low = this.begin[column];
    for (let high = this.end[column]; low < high;) {
      const middle = (low + high) >>> 1;
      if (rows[middle] < row) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The column must not have the row yet. O(1) for a row after its others. Returns the entry. */
  insert(row: number, column: number, address: number): number {
    if (this.end[column] === this.limit[column]) this.move(column);
    const { rows, addresses } = this;
    let entry = this.end[column]++;
    for (const begin = this.begin[column]; entry > begin && rows[entry - 1] > row; entry--) {
      rows[entry] = rows[entry - 1];
      addresses[entry] = addresses[entry - 1];
    }
    rows[entry] = row;
    addresses[entry] = address;
    this.count++;
    return entry;
  }

  private move(column: number): void {
    const begin = this.begin[column];
    const end = this.end[column];
    const to = this.used;
    this.used += Math.max(4, 2 * (end - begin));
    this.rows = withRoom(this.rows, this.used).copyWithin(to, begin, end);
    this.addresses = withRoom(this.addresses, this.used).copyWithin(to, begin, end);
    this.begin[column] = to;
    this.end[column] = to + end - begin;
    this.limit[column] = this.used;
  }
}
