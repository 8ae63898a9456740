import { Layout } from '../layout.ts';

/** Positions in the values are 32-bit integers. */
const MOST_VALUES = 2 ** 31 - 1;

/**
 * A block matrix at rest: plain arrays that belong to no arena, and that nothing changes. The algebra takes and returns
 * these, and copies into a lent arena what a kernel needs, so a result costs only its own memory.
 */
export interface Packed {
  readonly pattern: Pattern;
  /** Column-major blocks, end to end in the order of the pattern's entries. */
  readonly values: Float64Array;
}

/** Which blocks a matrix has, in compressed columns. An *entry* is a position in `blockRows`. */
export class Pattern {
  readonly rows: Layout;
  readonly columns: Layout;
  /** Block column `c` has the entries from `start[c]` up to `start[c + 1]`. */
  readonly start: Int32Array;
  /** Ascending within each column. */
  readonly blockRows: Int32Array;
  /** Where each block column starts in the values, and where the last one ends. */
  readonly columnOffsets: Int32Array;
  private entryOffsets: Int32Array | undefined;

  constructor(rows: Layout, columns: Layout, start: Int32Array, blockRows: Int32Array) {
    this.rows = rows;
    this.columns = columns;
    this.start = start;
    this.blockRows = blockRows;
    this.columnOffsets = this.isScalar ? start : new Int32Array(columns.count + 1);
    if (this.isScalar) return;
    const height = uniformSize(rows);
    for (let column = 0, offset = 0; column < columns.count; column++) {
      let scalarRows = height * (start[column + 1] - start[column]);
      if (height === 0)
        for (let at = start[column]; at < start[column + 1]; at++) scalarRows += rows.size(blockRows[at]);
      this.columnOffsets[column + 1] = offset += scalarRows * columns.size(column);
      if (offset > MOST_VALUES) throw new RangeError(`A matrix can hold at most ${MOST_VALUES} values.`);
    }
  }

  /** Whether every block is 1 × 1. */
  get isScalar(): boolean {
    return this.rows.count === this.rows.length && this.columns.count === this.columns.length;
  }

  get blockCount(): number {
    return this.blockRows.length;
  }

  get valueCount(): number {
    return this.columnOffsets[this.columns.count];
  }

  /** Where each block starts in the values, and where the last one ends. Worked out on first use. */
  get offsets(): Int32Array {
    if (this.entryOffsets) return this.entryOffsets;
    const { rows, columns, start, blockRows } = this;
    const offsets = new Int32Array(blockRows.length + 1);
    for (let column = 0; column < columns.count; column++) {
      const width = columns.size(column);
      for (let at = start[column]; at < start[column + 1]; at++) {
        offsets[at + 1] = offsets[at] + width * rows.size(blockRows[at]);
      }
    }
    return (this.entryOffsets = offsets);
  }

  /** The column's first entry whose row is not before `row`, or its end. */
  seek(row: number, column: number): number {
    let low = this.start[column];
    for (let high = this.start[column + 1]; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.blockRows[middle] < row) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** A block's entry, or −1. */
  find(row: number, column: number): number {
    const entry = this.seek(row, column);
    return entry < this.start[column + 1] && this.blockRows[entry] === row ? entry : -1;
  }

  equals(other: Pattern): boolean {
    if (other === this) return true;
    const sameBlocks = sameIntegers(this.start, other.start) && sameIntegers(this.blockRows, other.blockRows);
    return sameBlocks && sameLayout(this.rows, other.rows) && sameLayout(this.columns, other.columns);
  }

  /** "3 × 4", for messages. */
  get shape(): string {
    return `${this.rows.length} × ${this.columns.length}`;
  }
}

/** Blocks of one size, of which the last is smaller if that size does not divide the length. */
export function evenLayout(length: number, size: number): Layout {
  if (!Number.isInteger(size) || size < 1)
    throw new RangeError(`A block size is a positive whole number, not ${size}.`);
  const sizes = new Int32Array(Math.ceil(length / size)).fill(Math.min(size, length));
  if (length % size !== 0) sizes[sizes.length - 1] = length % size;
  return new Layout(sizes);
}

/** The size that all of the blocks have, or 0. */
export function uniformSize(layout: Layout): number {
  const size = layout.count > 0 ? layout.size(0) : 0;
  for (let block = 1; block < layout.count; block++) if (layout.size(block) !== size) return 0;
  return size;
}

export function sameLayout(first: Layout, second: Layout): boolean {
  if (first === second) return true;
  if (first.count !== second.count) return false;
  for (let block = 1; block <= first.count; block++) if (first.start(block) !== second.start(block)) return false;
  return true;
}

function sameIntegers(first: Int32Array, second: Int32Array): boolean {
  if (first.length !== second.length) return false;
  for (let at = 0; at < first.length; at++) if (first[at] !== second[at]) return false;
  return true;
}
