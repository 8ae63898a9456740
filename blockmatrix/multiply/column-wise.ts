import { Pattern, type Packed } from '../packed/pattern.ts';
import { COLUMN, commonSizes, placeMatrix, placeSlots } from '../packed/resident.ts';
import { Arena } from '../wasm/arena.ts';
import type { Program } from '../wasm/module.ts';
import { Analysis } from './analysis.ts';
import { ENTRY, WORK, type Sizes } from './column-code.ts';
import { GrowingArray } from './growing-array.ts';
import type { Tally } from './tally.ts';

/** Columns are written to a buffer of so many values, unless one needs more, and copied out when it is full. */
const BATCH_VALUES = 2 ** 22;

/** Scratch, by the fields of `WORK`: `entries` counts them, and the others are in bytes. */
type Scratch = Partial<Record<'entries' | 'pool' | 'table', (column: number) => number>>;

/** A product that an accumulator's kernels make one block column at a time. */
export class ColumnWise<Kernels> {
  readonly analysis: Analysis;
  readonly kernels: Kernels;
  /** The address of the `WORK` record. */
  readonly work: number;
  private readonly arena: Arena;
  private readonly a: Pattern;
  private readonly b: Pattern;
  private readonly right: number;

  private constructor(arena: Arena, a: Packed, b: Packed, program: (...sizes: Sizes) => Program<Kernels>) {
    [this.arena, this.a, this.b] = [arena, a.pattern, b.pattern];
    this.analysis = new Analysis(this.a, this.b);
    const [heights, depths, widths] = [this.a.rows, this.b.rows, this.b.columns].map(commonSizes);
    this.kernels = arena.instance(program(heights, depths, widths));
    this.work = arena.allocate(WORK.bytes);
    this.set(WORK.left, placeMatrix(arena, a));
    this.set(WORK.slots, placeSlots(arena, this.a.rows));
    this.set(WORK.collisions, 0);
    this.right = b === a ? this.get(WORK.left) : placeMatrix(arena, b);
  }

  static run<Kernels>(
    a: Packed,
    b: Packed,
    program: (...sizes: Sizes) => Program<Kernels>,
    method: (product: ColumnWise<Kernels>) => Packed,
  ): Packed {
    return Arena.lend((arena) => method(new ColumnWise(arena, a, b, program)));
  }

  /** The address of B's `COLUMN`. */
  record(column: number): number {
    return this.right + COLUMN.bytes * column;
  }

  /** A field of `WORK`. */
  get(field: number): number {
    return this.arena.i32[(this.work + field) >>> 2] >>> 0;
  }

  /** A bound on the values of a column of the product. */
  mostValues(column: number): number {
    return Math.min(this.analysis.heights[column], this.a.rows.length) * this.b.columns.size(column);
  }

  /** Allocates scratch once, for the column that asks for most. */
  reserve({ entries, pool, table }: Scratch): void {
    const allocate = (field: number, bytes: number) => this.set(field, this.arena.allocate(bytes, 'its accumulator'));
    if (entries) for (const field of [WORK.entries, WORK.spare]) allocate(field, ENTRY.bytes * this.most(entries));
    if (pool) allocate(WORK.pool, this.most(pool));
    if (table) allocate(WORK.table, this.most(table));
  }

  /** Has `write` append each column that has terms. A result of `known` size never has to grow. */
  collect(write: (column: number) => void, tally?: Tally, known = { blocks: 0, values: 0 }): Packed {
    const { arena, analysis, a, b } = this;
    const room = this.batchValues();
    const [rows, values] = [arena.allocate(4 * room, 'its result'), arena.allocate(8 * room, 'its result')];
    const blockRows = new GrowingArray(Int32Array, known.blocks);
    const sums = new GrowingArray(Float64Array, known.values);
    const start = new Int32Array(b.columns.count + 1);
    for (let column = 0; column < b.columns.count; tally?.('batch', 1)) {
      this.set(WORK.rows, rows);
      this.set(WORK.values, values);
      for (; column < b.columns.count; column++) {
        if (this.get(WORK.values) + 8 * this.mostValues(column) > values + 8 * room) break;
        if (analysis.terms[column] > 0) write(column);
        start[column + 1] = blockRows.length + ((this.get(WORK.rows) - rows) >>> 2);
      }
      blockRows.append(arena.integers(rows, (this.get(WORK.rows) - rows) >>> 2));
      sums.append(arena.doubles(values, (this.get(WORK.values) - values) >>> 3));
    }
    tally?.('collision', this.get(WORK.collisions));
    return { pattern: new Pattern(a.rows, b.columns, start, blockRows.trimmed()), values: sums.trimmed() };
  }

  private batchValues(): number {
    let [total, most] = [0, 0];
    for (let column = 0; column < this.b.columns.count; column++) {
      total += this.mostValues(column);
      most = Math.max(most, this.mostValues(column));
    }
    return Math.max(most, Math.min(total, BATCH_VALUES));
  }

  private most(demand: (column: number) => number): number {
    let most = 0;
    for (let column = 0; column < this.b.columns.count; column++) most = Math.max(most, demand(column));
    return most;
  }

  private set(field: number, value: number): void {
    this.arena.i32[(this.work + field) >>> 2] = value;
  }
}
