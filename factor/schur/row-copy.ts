import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { PASS } from './records.ts';

/** In a larger complement, two threads seldom work on neighbouring blocks at once. */
const MOST_BYTES = 2 ** 20;
const PAGE = 4096;

/**
 * One thread's own copy of some block rows of a small complement, and of the right-hand side. In the complement itself,
 * its blocks lie between other threads', and the cores would keep taking each other's cache lines.
 */
export class RowCopy {
  private readonly arena: Arena;
  /** Ranges of doubles: those of each block, and then those of the right-hand side, counted from its start. */
  private readonly blocks: number[][];
  private readonly rows: number[];
  private readonly shift: number;
  private readonly ownRhs: number;
  private rhs = 0;

  /** Nothing if the complement is large. */
  static of(matrix: BlockMatrix, firstRow: number, endRow: number): RowCopy | undefined {
    const { index, rows, columns } = matrix;
    const blocks = [];
    let [low, high] = [Infinity, 0];
    for (let column = 0; column < columns.count; column++) {
      for (let entry = index.begin[column]; entry < index.end[column]; entry++) {
        const [row, begin] = [index.rows[entry], index.addresses[entry] >>> 3];
        const end = begin + rows.size(row) * columns.size(column);
        [low, high] = [Math.min(low, begin), Math.max(high, end)];
        if (8 * (high - low) > MOST_BYTES) return undefined;
        if (row >= firstRow && row < endRow) blocks.push([begin, end]);
      }
    }
    return new RowCopy(matrix, blocks, [rows.start(firstRow), rows.start(endRow)], low, high);
  }

  private constructor(
    { arena, rows: layout }: BlockMatrix,
    blocks: number[][],
    rows: number[],
    low: number,
    high: number,
  ) {
    this.arena = arena;
    this.blocks = blocks;
    this.rows = rows;
    this.ownRhs = arena.allocate(8 * (layout.length + high - low) + PAGE) >>> 3;
    this.shift = this.ownRhs + layout.length - low;
  }

  /** Fills the copy, and points a `PASS` record at it. */
  enter(pass: number): void {
    const { f64, i32 } = this.arena;
    this.rhs = i32[(pass + PASS.reducedRhs) >>> 2] >>> 3;
    i32[(pass + PASS.reducedRhs) >>> 2] = 8 * this.ownRhs;
    i32[(pass + PASS.shift) >>> 2] = 8 * this.shift;
    for (const [begin, end] of this.blocks) f64.copyWithin(begin + this.shift, begin, end);
    f64.copyWithin(this.ownRhs + this.rows[0], this.rhs + this.rows[0], this.rhs + this.rows[1]);
  }

  /** Writes the copy back. */
  leave(): void {
    const { f64 } = this.arena;
    for (const [begin, end] of this.blocks) f64.copyWithin(begin, begin + this.shift, end + this.shift);
    f64.copyWithin(this.rhs + this.rows[0], this.ownRhs + this.rows[0], this.ownRhs + this.rows[1]);
  }
}
