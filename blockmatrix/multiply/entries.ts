/** Generates the merging and the sorting of arrays of `ENTRY` by row. */

import type { Callee, FunctionBuilder, Local } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, I32 } from '../wasm/values.ts';
import { ENTRY } from './column-code.ts';

/** Groups of so many entries are sorted by insertion before the merging starts. */
const GROUP = 8;

export function appendEntry(f: FunctionBuilder, to: Local<I32>, row: I32, block: I32): void {
  f.store(to, ENTRY.row, row);
  f.store(to, ENTRY.block, block);
  f.increase(to, ENTRY.bytes);
}

/**
 * Merges the two sorted lists that meet at `middle`, and moves `to` past the result. Of two entries with one row, the
 * first stays, and `combine` gets both.
 */
export function mergeEntries(
  f: FunctionBuilder,
  [begin, middle, end]: readonly I32[],
  to: Local<I32>,
  combine?: (kept: I32, dropped: I32) => void,
): void {
  const [left, right] = [f.let(begin), f.let(middle)];
  const take = (entry: I32) => {
    moveEntry(f, entry, to);
    f.increase(to, ENTRY.bytes);
  };
  f.while(left.less(middle).and(right.less(end)), () => {
    const [leftRow, rightRow] = [f.let(I32.load(left, ENTRY.row)), f.let(I32.load(right, ENTRY.row))];
    if (combine) f.if(leftRow.equals(rightRow), () => combine(left, right));
    take(rightRow.less(leftRow).choose(right, left));
    f.increase(left, rightRow.less(leftRow).isZero().mul(ENTRY.bytes));
    f.increase(right, leftRow.less(rightRow).isZero().mul(ENTRY.bytes));
  });
  f.for(left, middle, ENTRY.bytes, take);
  f.for(right, end, ENTRY.bytes, take);
}

export function swap(f: FunctionBuilder, first: Local<I32>, second: Local<I32>): void {
  const held = f.let(first);
  f.set(first, second);
  f.set(second, held);
}

/** Adds `(entries, bytes, spare)`, a bottom-up merge sort of distinct rows. It returns the array with the result. */
export function entrySort(module: ModuleBuilder): Callee<I32> {
  return module.procedure('sortEntries', (f, entries, bytes, spare) => {
    const run = f.let(GROUP * ENTRY.bytes);
    const clipped = (offset: I32) => f.let(entries.add(offset.min(bytes)));
    f.for(0, bytes, run, (at) => sortByInsertion(f, clipped(at), clipped(at.add(run))));
    f.while(run.less(bytes), () => {
      const to = f.let(spare);
      f.for(0, bytes, run.mul(2), (at) => mergeEntries(f, [at, at.add(run), at.add(run.mul(2))].map(clipped), to));
      swap(f, entries, spare);
      f.increase(run, run);
    });
    return entries;
  });
}

function sortByInsertion(f: FunctionBuilder, begin: I32, end: I32): void {
  f.for(begin.add(ENTRY.bytes), end, ENTRY.bytes, (next) => {
    const [row, whole, at] = [f.let(I32.load(next, ENTRY.row)), f.let(F64.load(next)), f.let(next)];
    const before = at.sub(ENTRY.bytes);
    f.while(at.greater(begin).and(I32.load(before, ENTRY.row).greater(row)), () => {
      moveEntry(f, before, at);
      f.set(at, before);
    });
    f.store(at, 0, whole);
  });
}

/** Both fields move as one double, whose bits a load and a store keep. */
export function moveEntry(f: FunctionBuilder, from: I32, to: I32): void {
  f.store(to, 0, F64.load(from));
}
