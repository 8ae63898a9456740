/**
 * Binary row merging (Du and others): all of a column's terms are written end to end, and neighbouring lists are merged
 * in pairs, back and forth between two buffers, until one is left. Every access is sequential but the adding of blocks.
 */

import type { Packed } from '../packed/pattern.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { I32 } from '../wasm/values.ts';
import { addBlock, blockBytes, clearBlock, columnProgram, ENTRY, WORK, type ColumnCode } from './column-code.ts';
import { ColumnWise } from './column-wise.ts';
import { appendEntry, mergeEntries, swap } from './entries.ts';
import type { Tally } from './tally.ts';

interface Kernels {
  /** Returns the number of rounds. */
  merge(work: number, column: number): number;
}

export function rowMerge(a: Packed, b: Packed, tally?: Tally): Packed {
  return ColumnWise.run(a, b, program, (product) => {
    const { analysis, kernels, work } = product;
    const { start, columns } = b.pattern;
    product.reserve({
      entries: (column) => analysis.terms[column],
      pool: (column) => 8 * analysis.heights[column] * columns.size(column),
      table: (column) => 4 * (start[column + 1] - start[column] + 1),
    });
    return product.collect((column) => {
      const rounds = kernels.merge(work, product.record(column));
      tally?.('round', rounds);
    }, tally);
  });
}

// The table holds the address of each list, and at `last` that of their end.
const program = columnProgram<Kernels>((code) => ({
  merge: code.module.procedure('mergeInPairs', (f, work, column) => {
    const [from, spare, first] = [WORK.entries, WORK.spare, WORK.table].map((field) => f.let(I32.load(work, field)));
    const [last, rounds] = [f.let(expand(f, code, work, column)), f.let(0)];
    const width = code.width(f, column);
    const combine = (kept: I32, dropped: I32) => {
      const [to, addend] = [kept, dropped].map((entry) => f.let(I32.load(entry, ENTRY.block)));
      addBlock(f, addend, to, blockBytes(f, code.height(f, work, I32.load(kept, ENTRY.row)), width));
    };
    f.while(first.add(4).less(last), () => {
      const [to, merged] = [f.let(spare), f.let(first)];
      f.for(first, last, 8, (pair) => {
        // An odd list at the end is merged with an empty one.
        const bounds = [pair, pair.add(4), pair.add(8).min(last)].map((bound) => f.let(I32.load(bound)));
        f.store(merged, 0, to);
        f.increase(merged, 4);
        mergeEntries(f, bounds, to, combine);
      });
      f.set(last, merged);
      f.store(last, 0, to);
      swap(f, from, spare);
      f.increase(rounds, 1);
    });
    code.writeEntries(f, work, column, from, I32.load(last));
    return rounds;
  }),
}));

/** Writes the terms and the table, and returns the table's last place. */
function expand(f: FunctionBuilder, code: ColumnCode, work: I32, column: I32): I32 {
  const [to, block, bound] = [WORK.entries, WORK.pool, WORK.table].map((field) => f.let(I32.load(work, field)));
  f.store(bound, 0, to);
  code.forEachTerm(
    f,
    work,
    column,
    ({ row, bytes, addTo }) => {
      clearBlock(f, block, bytes);
      addTo(block);
      appendEntry(f, to, row, block);
      f.increase(block, bytes);
    },
    () => {
      f.increase(bound, 4);
      f.store(bound, 0, to);
    },
  );
  return bound;
}
