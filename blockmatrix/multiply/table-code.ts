/** Generates the summing of a column in a table, in which each block row has a *cell*: its block's address, or 0. */

import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import { F64x2, I32 } from '../wasm/values.ts';
import { clearBlock, ENTRY, WORK, type ColumnCode } from './column-code.ts';
import { appendEntry } from './entries.ts';

/** 2³² over the golden ratio, which spreads runs of rows evenly. */
const MULTIPLIER = 0x9e3779b1;

/** The address of a row's cell, which it claims if it has none. */
export type Locate = (row: I32) => I32;

export interface Table {
  readonly work: I32;
  readonly begin: I32;
  readonly end: I32;
}

export function scrambled(row: I32): I32 {
  return row.mul(MULTIPLIER);
}

/** Clears the start of the work's table, and up to 15 bytes more. */
export function emptyTable(f: FunctionBuilder, work: I32, bytes: I32): Table {
  const begin = f.let(I32.load(work, WORK.table));
  const end = f.let(begin.add(bytes));
  f.for(begin, end, 16, (at) => f.store(at, 0, F64x2.of(0)));
  return { work, begin, end };
}

/** From the place numbered `home` on, and round the end, the first place of so many bytes that is not `taken`. */
export function probe(f: FunctionBuilder, table: Table, home: I32, bytes: number, taken: (place: I32) => I32): I32 {
  const place = f.let(table.begin.add(home.mul(bytes)));
  f.while(taken(place), () => {
    f.increase(place, bytes);
    f.set(place, place.equals(table.end).choose(table.begin, place));
    f.accumulate(table.work, WORK.collisions, I32.of(1));
  });
  return place;
}

/** Locates a row in a table of `ENTRY`. */
export function probeLinearly(f: FunctionBuilder, table: Table, home: I32, row: I32): I32 {
  const isOthers = (at: I32) => I32.load(at, ENTRY.block).choose(I32.load(at, ENTRY.row).sub(row), I32.of(0));
  const entry = probe(f, table, home, ENTRY.bytes, isOthers);
  f.store(entry, ENTRY.row, row);
  return f.let(entry.add(ENTRY.block));
}

/** Adds each term to its row's block, which the first of them takes from the pool. */
export function sumInTable(
  f: FunctionBuilder,
  code: ColumnCode,
  [work, column]: readonly I32[],
  locate: Locate,
  onNew?: (row: I32, block: I32) => void,
): void {
  const pool = f.let(I32.load(work, WORK.pool));
  code.forEachTerm(f, work, column, ({ row, bytes, addTo }) => {
    const cell = locate(row);
    const block = f.let(I32.load(cell));
    f.if(block.isZero(), () => {
      f.set(block, pool);
      f.increase(pool, bytes);
      f.store(cell, 0, block);
      clearBlock(f, block, bytes);
      onNew?.(row, block);
    });
    addTo(block);
  });
}

/** As `sumInTable`, and then sorts the blocks by `entrySort` and appends them to the product. */
export function sumAndSort(
  f: FunctionBuilder,
  code: ColumnCode,
  [work, column]: readonly I32[],
  locate: Locate,
  sort: Callee<I32>,
): void {
  const entries = f.let(I32.load(work, WORK.entries));
  const end = f.let(entries);
  sumInTable(f, code, [work, column], locate, (row, block) => appendEntry(f, end, row, block));
  const sorted = f.call(sort, entries, end.sub(entries), I32.load(work, WORK.spare));
  code.writeEntries(f, work, column, sorted, sorted.add(end.sub(entries)));
}
