/**
 * Hash and HashVector (Nagasaka, Matsuoka, Azad and Buluç): one pass counts each column's rows in a hash table, and a
 * second sums them there. The two differ in how they probe.
 */

import type { Packed } from '../packed/pattern.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { I32x4, trailingZeros } from '../wasm/integers.ts';
import { I32 } from '../wasm/values.ts';
import { columnProgram, ENTRY, forEachRow, WORK } from './column-code.ts';
import { ColumnWise } from './column-wise.ts';
import { entrySort } from './entries.ts';
import { emptyTable, probe, probeLinearly, scrambled, sumAndSort, type Locate, type Table } from './table-code.ts';
import type { Tally } from './tally.ts';

/** Four keys, which are rows plus one and fill from the front, and then their four cells. */
const BUCKET = { keys: 4, cells: 16, bytes: 32 };

/** The table's places are numbered by so many `bits`, at least one. */
interface Kernels {
  /** Leaves the number of blocks in `WORK.count`, and returns their heights added up. */
  count(work: number, column: number, bits: number): number;
  sum(work: number, column: number, bits: number): void;
}

interface Probing {
  /** What one place of the table holds. */
  readonly keys: number;
  readonly bytes: number;
  locate(f: FunctionBuilder, table: Table, home: I32, row: I32): I32;
}

export const hash = hashing({ keys: 1, bytes: ENTRY.bytes, locate: probeLinearly });

export const hashVector = hashing({
  ...BUCKET,
  locate(f, table, home, row) {
    const key = f.let(I32x4.splat(row.add(1)));
    const ownOrFree = (at: I32) =>
      I32x4.load(at)
        .equalLanes(key)
        .or(I32x4.load(at).equalLanes(I32x4.splat(0)));
    const bucket = probe(f, table, home, BUCKET.bytes, (at) => ownOrFree(at).isZero());
    const lane = f.let(bucket.add(trailingZeros(ownOrFree(bucket)).mul(4)));
    f.store(lane, 0, row.add(1));
    return f.let(lane.add(BUCKET.cells));
  },
});

function hashing(probing: Probing): (a: Packed, b: Packed, tally?: Tally) => Packed {
  const program = hashProgram(probing);
  // A table for so many rows is at most half full.
  const bitsFor = (rows: number) => 32 - Math.clz32(Math.max(1, Math.ceil((2 * rows) / probing.keys) - 1));

  return (a, b, tally) =>
    ColumnWise.run(a, b, program, (product) => {
      const { analysis, kernels, work } = product;
      const { columns } = b.pattern;
      product.reserve({ table: (column) => probing.bytes * (1 << bitsFor(analysis.mostBlocks(column))) });
      const [counts, sizes] = [new Int32Array(columns.count), { blocks: 0, values: 0 }];
      for (let column = 0; column < columns.count; column++) {
        const height = kernels.count(work, product.record(column), bitsFor(analysis.mostBlocks(column)));
        sizes.blocks += counts[column] = product.get(WORK.count);
        sizes.values += height * columns.size(column);
      }
      product.reserve({ entries: (column) => counts[column], pool: (column) => 8 * product.mostValues(column) });
      const sum = (column: number) => kernels.sum(work, product.record(column), bitsFor(counts[column]));
      return product.collect(sum, tally, sizes);
    });
}

function hashProgram(probing: Probing) {
  const open = (f: FunctionBuilder, work: I32, bits: I32): Locate => {
    const shift = f.let(I32.of(32).sub(bits));
    const places = I32.of(-1).shiftRight(shift).add(1);
    const table = emptyTable(f, work, places.mul(probing.bytes));
    return (row) => probing.locate(f, table, scrambled(row).shiftRight(shift), row);
  };
  return columnProgram<Kernels>((code) => {
    const sort = entrySort(code.module);
    return {
      count: code.module.procedure('countByHash', (f, work, column, bits) => {
        const [locate, count, height] = [open(f, work, bits), f.let(0), f.let(0)];
        code.forEachList(f, work, column, (list) =>
          forEachRow(f, list, (row) => {
            const cell = locate(row);
            const isNew = f.let(I32.load(cell).isZero());
            f.increase(count, isNew);
            f.increase(height, isNew.mul(code.height(f, work, row)));
            f.store(cell, 0, I32.of(1));
          }),
        );
        f.store(work, WORK.count, count);
        return height;
      }),
      sum: code.module.procedure('sumByHash', (f, work, column, bits) =>
        sumAndSort(f, code, [work, column], open(f, work, bits), sort),
      ),
    };
  });
}
