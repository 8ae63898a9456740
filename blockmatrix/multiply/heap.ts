/**
 * The heap product (Nagasaka, Matsuoka, Azad and Buluç): a cursor runs down each list, and
 * a heap yields the one at the lowest row. One pass writes the blocks in order, and scratch grows only with B's column.
 */

import type { Packed } from '../packed/pattern.ts';
import { COLUMN } from '../packed/resident.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { I32 } from '../wasm/values.ts';
import { blockBytes, clearBlock, columnProgram, ENTRY, WORK, type ColumnCode } from './column-code.ts';
import { ColumnWise } from './column-wise.ts';
import { appendEntry, moveEntry } from './entries.ts';
import type { Tally } from './tally.ts';

/** Addresses: of the list's `COLUMN`, of its next block row and block, and of the block of B. */
const CURSOR = { list: 0, entry: 4, a: 8, b: 12, bytes: 16 };
const NO_ROW = -1;

interface Kernels {
  merge(work: number, column: number): void;
}

export function heap(a: Packed, b: Packed, tally?: Tally): Packed {
  return ColumnWise.run(a, b, program, (product) => {
    const { start } = b.pattern;
    const lists = (column: number) => start[column + 1] - start[column];
    product.reserve({ entries: (column) => lists(column) + 1, table: (column) => CURSOR.bytes * lists(column) });
    return product.collect((column) => product.kernels.merge(product.work, product.record(column)), tally);
  });
}

// The heap is an array of `ENTRY` that point to cursors. One with `NO_ROW` ends it, and a list that runs out sinks.
const program = columnProgram<Kernels>((code) => ({
  merge: code.module.procedure('mergeByHeap', (f, work, column) => {
    const top = f.let(I32.load(work, WORK.entries));
    const end = startCursors(f, code, work, column, top);
    f.for(top, end, ENTRY.bytes, (entry) => sink(f, top, end, f.let(end.sub(entry).add(top).sub(ENTRY.bytes))));
    const lowest = I32.load(top, ENTRY.row);
    code.write(f, work, column, (append) =>
      f.while(lowest.less(NO_ROW), () => {
        const row = f.let(lowest);
        const [block, bytes] = append(row);
        clearBlock(f, block, bytes);
        f.doWhile(() => {
          f.store(top, ENTRY.row, advance(f, code, [work, column], f.let(I32.load(top, ENTRY.block)), row, block));
          sink(f, top, end, top);
        }, lowest.equals(row));
      }),
    );
  }),
}));

/** Returns the end of the entries, which are not a heap yet. */
function startCursors(f: FunctionBuilder, code: ColumnCode, work: I32, column: I32, top: I32): I32 {
  const [cursor, end] = [f.let(I32.load(work, WORK.table)), f.let(top)];
  code.forEachList(f, work, column, (list, b) => {
    const entry = f.let(I32.load(list, COLUMN.begin));
    f.store(cursor, CURSOR.list, list);
    f.store(cursor, CURSOR.entry, entry);
    f.store(cursor, CURSOR.a, I32.load(list, COLUMN.values));
    f.store(cursor, CURSOR.b, b);
    appendEntry(f, end, rowAt(list, entry), cursor);
    f.increase(cursor, CURSOR.bytes);
  });
  f.store(end, ENTRY.row, I32.of(NO_ROW));
  return end;
}

/** Adds the cursor's term to the block `c`, moves the cursor on, and returns its next row. */
function advance(f: FunctionBuilder, code: ColumnCode, [work, column]: I32[], cursor: I32, row: I32, c: I32): I32 {
  const [list, a, b] = [CURSOR.list, CURSOR.a, CURSOR.b].map((field) => f.let(I32.load(cursor, field)));
  const [height, depth] = [code.height(f, work, row), code.depth(f, list)];
  code.addProduct(f, { a, b, c, height, depth, width: code.width(f, column) });
  const entry = f.let(I32.load(cursor, CURSOR.entry).add(4));
  f.store(cursor, CURSOR.entry, entry);
  f.store(cursor, CURSOR.a, a.add(blockBytes(f, height, depth)));
  return rowAt(list, entry);
}

function rowAt(list: I32, entry: I32): I32 {
  return entry.less(I32.load(list, COLUMN.end)).choose(I32.load(entry), I32.of(NO_ROW));
}

/** Moves an entry down until no child has a lower row. */
function sink(f: FunctionBuilder, top: I32, end: I32, entry: I32): void {
  const [row, cursor] = [f.let(I32.load(entry, ENTRY.row)), f.let(I32.load(entry, ENTRY.block))];
  const [at, child] = [f.let(entry), f.let(0)];
  const findLowerChild = () => {
    f.set(child, f.let(at.add(at.sub(top)).add(ENTRY.bytes)).min(end));
    const isSecond = I32.load(child, ENTRY.bytes + ENTRY.row).less(I32.load(child, ENTRY.row));
    f.increase(child, isSecond.and(child.less(end)).mul(ENTRY.bytes));
  };
  findLowerChild();
  f.while(I32.load(child, ENTRY.row).less(row), () => {
    moveEntry(f, child, at);
    f.set(at, child);
    findLowerChild();
  });
  appendEntry(f, at, row, cursor);
}
