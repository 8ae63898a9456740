import { DenseVector } from '../dense-vector.ts';
import type { Packed } from '../packed/pattern.ts';
import { COLUMN, ColumnProduct, commonSizes, placeMatrix, placeSlots, SLOT, switchOnSize } from '../packed/resident.ts';
import type { Arena } from '../wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../wasm/module.ts';
import { I32 } from '../wasm/values.ts';
import type { Format } from './format.ts';

interface Kernel {
  /** Adds the `COLUMN`s from `first` up to `end`, times their entries from `x` on, to the slots. */
  addColumns(first: number, end: number, x: number, slots: number): void;
}

/** Compressed block columns, with one index a block. */
export class BlockFormat implements Format {
  readonly bytes: number;
  readonly x: DenseVector;
  readonly y: DenseVector;
  private readonly matrix: Packed;
  private readonly records: number;
  private readonly slots: number;
  private readonly kernel: Kernel;

  constructor(matrix: Packed, arena: Arena) {
    const { rows, columns, blockRows } = matrix.pattern;
    this.bytes =
      matrix.values.byteLength + blockRows.byteLength + COLUMN.bytes * columns.count + SLOT.bytes * rows.count;
    this.x = new DenseVector(arena, columns.length);
    this.y = new DenseVector(arena, rows.length);
    this.matrix = matrix;
    this.records = placeMatrix(arena, matrix);
    this.slots = placeSlots(arena, rows, this.y);
    this.kernel = arena.instance(program(commonSizes(rows), commonSizes(columns)));
  }

  multiplyInto(y: Float64Array, x: ArrayLike<number>): void {
    this.x.values.set(x);
    this.y.values.fill(0);
    this.addColumns(0, this.matrix.pattern.columns.count);
    y.set(this.y.values);
  }

  toPacked(): Packed {
    return this.matrix;
  }

  /** Adds to `y` the block columns from `first` up to `end`, times their part of `x`. */
  addColumns(first: number, end: number): void {
    const x = this.x.address + 8 * this.matrix.pattern.columns.start(first);
    this.kernel.addColumns(this.records + COLUMN.bytes * first, this.records + COLUMN.bytes * end, x, this.slots);
  }
}

const program = programsBySize((heights, widths) => {
  const module = new ModuleBuilder();
  const product = new ColumnProduct(module, heights);
  return module.compile<Kernel>({
    addColumns: module.procedure('addColumns', (f, first, end, x, slots) => {
      f.for(first, end, COLUMN.bytes, (column) =>
        switchOnSize(f, I32.load(column, COLUMN.width), widths, (width) => {
          product.add(f, column, x, slots, width, 1);
          f.increase(x, I32.of(width).mul(8));
        }),
      );
    }),
  });
});
