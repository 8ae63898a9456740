/**
 * Gustavson's product where every block is 1 × 1, in one pass. A column is summed in a dense vector, and its rows are
 * marked in a tree of bitmaps, which gives them back in order without sorting.
 */

import { Pattern, type Packed } from '../packed/pattern.ts';
import { Arena } from '../wasm/arena.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { bitAt } from '../wasm/integers.ts';
import { ModuleBuilder, programsBySize } from '../wasm/module.ts';
import { F64, F64x2, I32 } from '../wasm/values.ts';
import { BitTree } from './bit-tree.ts';
import { GrowingArray } from './growing-array.ts';
import { FORM, listForm } from './list-form.ts';
import type { Tally } from './tally.ts';

/** The product is copied out whenever it has gained so many entries. */
const BATCH_ENTRIES = 2 ** 21;
/** The top of the tree is read whole for every column. It has at most so many words. */
const TOP_WORDS = 4;

/** Addresses, as byte offsets of 32-bit fields. */
const OPERAND = { start: 0, rows: 4, values: 8, bytes: 12 };
const JOB = {
  a: 0,
  b: OPERAND.bytes,
  /** The product's starts, and the rows and the values of this batch. */
  c: 2 * OPERAND.bytes,
  /** A's long columns: an array of `LIST`, and the first `WORD` and `PAIR`. */
  lists: 36,
  words: 40,
  pairs: 44,
  sums: 48,
  /** The table of the `BitTree`. */
  levels: 52,
};
/** Where a column's words and pairs start. Those of the next one end them. */
const LIST = { words: 0, pairs: 4, bytes: 8 };
const WORD = { index: 0, mask: 4, bytes: 8 };
/** The values of an even row and the next, of which a missing one is zero, and the address of their sums. */
const PAIR = { values: 0, sums: 16, bytes: 20 };

interface Kernels {
  packLists(job: number, columns: number): void;
  /** Stops after the column that brings the batch to `enough` entries, and returns the next one. */
  multiply(job: number, first: number, end: number, enough: number): number;
}

export function scalarGustavson(a: Packed, b: Packed, tally?: Tally): Packed {
  const [{ rows }, { columns }] = [a.pattern, b.pattern];
  const levels = [Math.ceil(rows.count / 32)];
  while (levels[0] > TOP_WORDS) levels.unshift(Math.ceil(levels[0] / 32));
  const form = listForm(a.pattern, b.pattern);
  const enough = Math.min(BATCH_ENTRIES, 1 + rows.count * columns.count);
  tally?.(form === FORM.rows ? 'marked by rows' : 'marked by words', 1);
  if (form === FORM.pairs) tally?.('summed by pairs', 1);
  return Arena.lend((arena) => {
    const kernels = arena.instance(program(levels.length, form));
    const result = [4 * (columns.count + 1), 4 * (enough + rows.count), 8 * (enough + rows.count)].map((bytes) =>
      arena.allocate(bytes, 'its result'),
    );
    const job = placeJob(arena, a, b, result, levels.reverse(), form);
    if (form !== FORM.rows) kernels.packLists(job, a.pattern.columns.count);
    const start = arena.integers(result[0], columns.count + 1);
    const [blockRows, values] = [new GrowingArray(Int32Array), new GrowingArray(Float64Array)];
    start[0] = 0;
    for (let column = 0; column < columns.count; tally?.('batch', 1)) {
      column = kernels.multiply(job, column, columns.count, enough);
      blockRows.append(arena.integers(result[1], start[column] - blockRows.length));
      values.append(arena.doubles(result[2], blockRows.length - values.length));
    }
    return {
      pattern: new Pattern(rows, columns, new Int32Array(start), blockRows.trimmed()),
      values: values.trimmed(),
    };
  });
}

/** `levels` has the number of words in each. */
function placeJob(arena: Arena, a: Packed, b: Packed, result: number[], levels: number[], form: number): number {
  const { rows, columns, blockCount } = a.pattern;
  const left = placeOperand(arena, a);
  const fields = left.concat(b === a ? left : placeOperand(arena, b), result);
  fields.push(
    form === FORM.rows ? 0 : arena.allocate(LIST.bytes * (columns.count + 1)),
    form === FORM.rows ? 0 : arena.allocate(WORD.bytes * blockCount, 'its operands'),
    form === FORM.pairs ? arena.allocate(PAIR.bytes * blockCount, 'its operands') : 0,
  );
  // The last pair may reach one row past the end.
  const sumBytes = 8 * (rows.count + 1);
  const zeros = levels.reduce((sum, words) => sum + words, sumBytes / 4);
  const sums = arena.allocate(4 * zeros, 'its accumulator');
  arena.integers(sums, zeros).fill(0);
  fields.push(sums, sums + sumBytes);
  for (const words of levels) fields.push(fields[fields.length - 1] + 4 * words);
  const job = arena.allocate(4 * fields.length);
  arena.i32.set(fields, job >>> 2);
  return job;
}

function placeOperand(arena: Arena, { pattern, values }: Packed): number[] {
  const { start, blockRows } = pattern;
  const addresses = [start, blockRows, values].map(({ byteLength }) => arena.allocate(byteLength, 'its operands'));
  arena.i32.set(start, addresses[0] >>> 2);
  arena.i32.set(blockRows, addresses[1] >>> 2);
  arena.f64.set(values, addresses[2] >>> 3);
  return addresses;
}

const program = programsBySize((depth, form) => {
  const module = new ModuleBuilder();
  const sumColumn = module.procedure('sumScalarColumn', (f, job, column) => {
    const [b, sums] = [new Operand(f, job, JOB.b), f.let(I32.load(job, JOB.sums))];
    const [a, tree] = [new Operand(f, job, JOB.a), new BitTree(f, job.add(JOB.levels), depth)];
    b.forEach(column, (inner, value) => {
      const factor = f.let(F64.load(value));
      const addEntries = () =>
        a.forEach(inner, (row, own) => {
          f.accumulate(f.let(sums.add(row.mul(8))), 0, F64.load(own).mul(factor));
          if (form === FORM.rows) tree.mark(f.let(row.shiftRight(5)), bitAt(row));
        });
      if (form === FORM.rows) return addEntries();
      const list = f.let(I32.load(job, JOB.lists).add(inner.mul(LIST.bytes)));
      const forRecords = (field: number, bytes: number, body: (record: I32) => void) =>
        f.for(I32.load(list, field), I32.load(list, LIST.bytes + field), bytes, body);
      const addPairs = () => {
        const factors = f.let(factor.splat());
        forRecords(LIST.pairs, PAIR.bytes, (pair) =>
          f.accumulate(f.let(I32.load(pair, PAIR.sums)), 0, F64x2.load(pair, PAIR.values).mul(factors)),
        );
      };
      // A factor that has overflowed would turn a pair's zero into NaN.
      if (form === FORM.pairs) f.if(F64.of(Infinity).greater(factor.abs()), addPairs, addEntries);
      else addEntries();
      forRecords(LIST.words, WORD.bytes, (word) =>
        tree.mark(f.let(I32.load(word, WORD.index)), I32.load(word, WORD.mask)),
      );
    });
  });

  // Appends the column to a batch of so many entries, returns the new number, and leaves the sums and the tree clear.
  const drainColumn = module.procedure('drainScalarColumn', (f, job, count) => {
    const [c, sums] = [new Operand(f, job, JOB.c), f.let(I32.load(job, JOB.sums))];
    new BitTree(f, job.add(JOB.levels), depth).drain((row) => {
      const sum = f.let(sums.add(row.mul(8)));
      f.store(c.rows.add(count.mul(4)), 0, row);
      f.store(c.values.add(count.mul(8)), 0, F64.load(sum));
      f.store(sum, 0, F64.of(0));
      f.increase(count, 1);
    });
    return count;
  });

  return module.compile<Kernels>({
    packLists: module.procedure('packLists', (f, job, columns) => packLists(f, job, columns, form === FORM.pairs)),
    multiply: module.procedure('multiplyScalars', (f, job, column, end, enough) => {
      const start = I32.load(job, JOB.c + OPERAND.start).add(column.mul(4));
      const [before, count] = [f.let(I32.load(start)), f.let(0)];
      f.while(column.less(end).and(count.less(enough)), () => {
        f.run(sumColumn, job, column);
        f.set(count, f.call(drainColumn, job, count));
        f.increase(column, 1);
        f.store(start, 0, before.add(count));
      });
      return column;
    }),
  });
});

/** Writes A's columns as words, and maybe as pairs. */
function packLists(f: FunctionBuilder, job: I32, columns: I32, withPairs: boolean): void {
  const [a, list, sums] = [new Operand(f, job, JOB.a), f.let(I32.load(job, JOB.lists)), f.let(I32.load(job, JOB.sums))];
  const word = f.let(I32.load(job, JOB.words).sub(WORD.bytes));
  const pair = f.let(I32.load(job, JOB.pairs).sub(PAIR.bytes));
  const startList = () => {
    f.store(list, LIST.words, word.add(WORD.bytes));
    f.store(list, LIST.pairs, pair.add(PAIR.bytes));
    f.increase(list, LIST.bytes);
  };
  startList();
  f.for(0, columns, 1, (column) => {
    const [previous, mask] = [f.let(-1), f.let(0)];
    a.forEach(column, (row, value) => {
      const [sameWord, samePair] = [5, 1].map((bits) => f.let(row.shiftRight(bits).equals(previous.shiftRight(bits))));
      f.set(previous, row);
      f.increase(word, sameWord.isZero().mul(WORD.bytes));
      f.set(mask, sameWord.choose(mask, I32.of(0)).or(bitAt(row)));
      f.store(word, WORD.index, row.shiftRight(5));
      f.store(word, WORD.mask, mask);
      if (!withPairs) return;
      f.store(pair, PAIR.bytes + PAIR.values, F64x2.of(0));
      f.increase(pair, samePair.isZero().mul(PAIR.bytes));
      f.store(pair.add(row.and(1).mul(8)), PAIR.values, F64.load(value));
      f.store(pair, PAIR.sums, sums.add(row.and(-2).mul(8)));
    });
    startList();
  });
}

class Operand {
  readonly rows: I32;
  readonly values: I32;
  private readonly start: I32;
  private readonly f: FunctionBuilder;

  constructor(f: FunctionBuilder, job: I32, offset: number) {
    this.f = f;
    [this.start, this.rows, this.values] = [OPERAND.start, OPERAND.rows, OPERAND.values].map((field) =>
      f.let(I32.load(job, offset + field)),
    );
  }

  /** Visits a column's entries, by their rows and the addresses of their values. */
  forEach(column: I32, body: (row: I32, value: I32) => void): void {
    const { f } = this;
    const bounds = f.let(this.start.add(column.mul(4)));
    const value = f.let(this.values.add(I32.load(bounds).mul(8)));
    f.for(this.rows.add(I32.load(bounds).mul(4)), this.rows.add(I32.load(bounds, 4).mul(4)), 4, (entry) => {
      body(f.let(I32.load(entry)), value);
      f.increase(value, 8);
    });
  }
}
