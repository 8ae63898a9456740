/**
 * Simulík's hybrid, in one pass: a column whose rows span no more than its hash table would hold is indexed directly,
 * without probing or sorting, and the others are hashed.
 */

import type { Packed } from '../packed/pattern.ts';
import { I32 } from '../wasm/values.ts';
import { columnProgram, copyBlock, ENTRY } from './column-code.ts';
import { ColumnWise } from './column-wise.ts';
import { entrySort } from './entries.ts';
import { emptyTable, probeLinearly, scrambled, sumAndSort, sumInTable } from './table-code.ts';
import type { Tally } from './tally.ts';

/** Up to so many terms, a table has one place for each, and beyond that two. The figure is the paper's. */
const FEW_TERMS = 14;

interface Kernels {
  direct(work: number, column: number, lowest: number, span: number): void;
  hashed(work: number, column: number, places: number): void;
}

export function hybrid(a: Packed, b: Packed, tally?: Tally): Packed {
  return ColumnWise.run(a, b, program, (product) => {
    const { analysis, kernels, work } = product;
    const { terms, lowest, spans } = analysis;
    const placesOf = (column: number) => Math.min(terms[column] * (terms[column] > FEW_TERMS ? 2 : 1), spans[column]);
    product.reserve({
      entries: (column) => analysis.mostBlocks(column),
      pool: (column) => 8 * product.mostValues(column),
      table: (column) => ENTRY.bytes * placesOf(column),
    });
    return product.collect((column) => {
      const places = placesOf(column);
      if (places === spans[column]) kernels.direct(work, product.record(column), lowest[column], places);
      else kernels.hashed(work, product.record(column), places);
      tally?.(places === spans[column] ? 'direct' : 'hashed', 1);
    }, tally);
  });
}

const program = columnProgram<Kernels>((code) => {
  const sort = entrySort(code.module);
  return {
    direct: code.module.procedure('sumDirectly', (f, work, column, lowest, span) => {
      const origin = f.let(emptyTable(f, work, span.mul(4)).begin.sub(lowest.mul(4)));
      const cellOf = (row: I32) => f.let(origin.add(row.mul(4)));
      sumInTable(f, code, [work, column], cellOf);
      code.write(f, work, column, (append) =>
        f.for(lowest, lowest.add(span), 1, (row) => {
          const block = f.let(I32.load(cellOf(row)));
          f.if(block, () => copyBlock(f, block, ...append(row)));
        }),
      );
    }),
    hashed: code.module.procedure('sumHashed', (f, work, column, places) => {
      const table = emptyTable(f, work, places.mul(ENTRY.bytes));
      // Dividing by this brings any hash below the number of places, which is no power of two.
      const divisor = f.let(
        I32.of(2 ** 31 - 1)
          .div(places)
          .add(1),
      );
      const locate = (row: I32) => probeLinearly(f, table, scrambled(row).shiftRight(1).div(divisor), row);
      sumAndSort(f, code, [work, column], locate, sort);
    }),
  };
});
