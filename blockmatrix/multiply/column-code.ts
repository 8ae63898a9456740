/** The code that the accumulators' kernels share. Each takes a `WORK` record and one `COLUMN` of B. */

import { addFixedProduct, anyProduct, type BlockProduct } from '../kernels/block-product.ts';
import { COLUMN, SLOT, switchOnSize } from '../packed/resident.ts';
import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import { ModuleBuilder, programsBySize, type Program } from '../wasm/module.ts';
import { F64, F64x2, I32, type Int } from '../wasm/values.ts';

/** Byte offsets of 32-bit fields. */
export const WORK = {
  /** A's `COLUMN` records, and the `SLOT` records of its rows. */
  left: 0,
  slots: 4,
  /** Two arrays of `ENTRY`, room for the blocks that they point to, and the method's own table. */
  entries: 8,
  spare: 12,
  pool: 16,
  table: 20,
  /** Where the product's next block row and next block go. */
  rows: 24,
  values: 28,
  /** How often a probe had to move on. */
  collisions: 32,
  /** The blocks that a counting pass found in its column. */
  count: 36,
  bytes: 40,
};

/** A block of the column in the making, by its row and its address. */
export const ENTRY = { row: 0, block: 4, bytes: 8 };

/** Up to so many values, a block is cleared or copied without a loop. */
const LONGEST_UNROLLED = 36;

/** One block of A times one of B. */
export interface Term {
  readonly row: I32;
  /** The size of the result. */
  readonly bytes: Int;
  addTo(block: I32): void;
}

/** The `commonSizes` of A's rows, of B's rows and of B's columns. */
export type Sizes = [heights: number, depths: number, widths: number];

export function columnProgram<Exports>(
  build: (code: ColumnCode) => Record<keyof Exports, Callee>,
): (...sizes: Sizes) => Program<Exports> {
  return programsBySize((heights, depths, widths) => {
    const code = new ColumnCode([heights, depths, widths]);
    return code.module.compile<Exports>(build(code));
  });
}

/** A size that all blocks share is a number here, and is compiled in. */
export class ColumnCode {
  readonly module = new ModuleBuilder();
  private readonly sizes: Sizes;
  private readonly mixedProduct: Callee<undefined>;

  constructor(sizes: Sizes) {
    this.sizes = sizes;
    const general = anyProduct(this.module);
    this.mixedProduct = this.module.procedure('mixedProduct', (f, a, b, c, anyHeight, anyDepth, anyWidth) =>
      switchOnSize(f, anyWidth, sizes[2], (width) =>
        switchOnSize(f, anyDepth, sizes[1], (depth) =>
          switchOnSize(f, anyHeight, sizes[0], (height) => addProduct(f, { a, b, c, height, depth, width }, general)),
        ),
      ),
    );
  }

  height(f: FunctionBuilder, work: I32, row: I32): Int {
    return soleSize(this.sizes[0]) ?? f.let(I32.load(I32.load(work, WORK.slots).add(row.mul(SLOT.bytes)), SLOT.height));
  }

  /** Of a `COLUMN` of A. */
  depth(f: FunctionBuilder, list: I32): Int {
    return soleSize(this.sizes[1]) ?? f.let(I32.load(list, COLUMN.width));
  }

  width(f: FunctionBuilder, column: I32): Int {
    return soleSize(this.sizes[2]) ?? f.let(I32.load(column, COLUMN.width));
  }

  addProduct(f: FunctionBuilder, product: BlockProduct): void {
    addProduct(f, product, this.mixedProduct);
  }

  /** Visits each block `b` of the column, with the `COLUMN` of A that it picks. */
  forEachList(f: FunctionBuilder, work: I32, column: I32, body: (list: I32, b: I32, depth: Int) => void): void {
    const [left, b] = [f.let(I32.load(work, WORK.left)), f.let(I32.load(column, COLUMN.values))];
    const width = this.width(f, column);
    forEachRow(f, column, (inner) => {
      const list = f.let(left.add(inner.mul(COLUMN.bytes)));
      const depth = this.depth(f, list);
      body(list, b, depth);
      f.increase(b, blockBytes(f, depth, width));
    });
  }

  /** Visits the terms list by list, and calls `afterList` at the end of each. */
  forEachTerm(f: FunctionBuilder, work: I32, column: I32, body: (term: Term) => void, afterList?: () => void): void {
    const width = this.width(f, column);
    this.forEachList(f, work, column, (list, b, depth) => {
      const a = f.let(I32.load(list, COLUMN.values));
      forEachRow(f, list, (row) => {
        const height = this.height(f, work, row);
        const addTo = (c: I32) => this.addProduct(f, { a, b, c, height, depth, width });
        body({ row, bytes: blockBytes(f, height, width), addTo });
        f.increase(a, blockBytes(f, height, depth));
      });
      afterList?.();
    });
  }

  /** Lets `body` append blocks to the product. `append` returns the new block, which holds anything, and its size. */
  write(f: FunctionBuilder, work: I32, column: I32, body: (append: (row: I32) => [I32, Int]) => void): void {
    const [rows, values] = [f.let(I32.load(work, WORK.rows)), f.let(I32.load(work, WORK.values))];
    const width = this.width(f, column);
    body((row) => {
      const [block, bytes] = [f.let(values), blockBytes(f, this.height(f, work, row), width)];
      f.store(rows, 0, row);
      f.increase(rows, 4);
      f.increase(values, bytes);
      return [block, bytes];
    });
    f.store(work, WORK.rows, rows);
    f.store(work, WORK.values, values);
  }

  /** Appends an array of `ENTRY` to the product. */
  writeEntries(f: FunctionBuilder, work: I32, column: I32, begin: I32, end: I32): void {
    this.write(f, work, column, (append) =>
      f.for(begin, end, ENTRY.bytes, (entry) =>
        copyBlock(f, f.let(I32.load(entry, ENTRY.block)), ...append(f.let(I32.load(entry, ENTRY.row)))),
      ),
    );
  }
}

export function forEachRow(f: FunctionBuilder, column: I32, body: (row: I32) => void): void {
  f.for(I32.load(column, COLUMN.begin), I32.load(column, COLUMN.end), 4, (entry) => body(f.let(I32.load(entry))));
}

export function blockBytes(f: FunctionBuilder, height: Int, width: Int): Int {
  if (typeof height === 'number' && typeof width === 'number') return 8 * height * width;
  return f.let(I32.of(height).mul(width).mul(8));
}

export function clearBlock(f: FunctionBuilder, block: I32, bytes: Int): void {
  forEachPiece(f, bytes, (kind, at, offset) => f.store(block.add(at), offset, kind.of(0)));
}

export function copyBlock(f: FunctionBuilder, from: I32, to: I32, bytes: Int): void {
  forEachPiece(f, bytes, (kind, at, offset) => f.store(to.add(at), offset, kind.load(from.add(at), offset)));
}

export function addBlock(f: FunctionBuilder, from: I32, to: I32, bytes: Int): void {
  forEachPiece(f, bytes, (kind, at, offset) => f.accumulate(to.add(at), offset, kind.load(from.add(at), offset)));
}

/** Covers a block by pairs of values and then the odd one. A piece starts `at` plus `offset` bytes into it. */
function forEachPiece(
  f: FunctionBuilder,
  bytes: Int,
  body: (kind: typeof F64 | typeof F64x2, at: Int, offset: number) => void,
): void {
  if (typeof bytes === 'number' && bytes <= 8 * LONGEST_UNROLLED) {
    for (let offset = 0; offset < bytes; offset += 16) body(offset + 8 < bytes ? F64x2 : F64, 0, offset);
    return;
  }
  const paired = f.let(I32.of(bytes).and(~15));
  f.for(0, paired, 16, (at) => body(F64x2, at, 0));
  f.if(paired.less(bytes), () => body(F64, paired, 0));
}

function addProduct(f: FunctionBuilder, product: BlockProduct, otherwise: Callee<undefined>): void {
  const { a, b, c, height, depth, width } = product;
  if (typeof height === 'number' && typeof depth === 'number' && typeof width === 'number')
    addFixedProduct(f, { a, b, c, height, depth, width });
  else f.run(otherwise, a, b, c, height, depth, width);
}

function soleSize(sizes: number): number | undefined {
  return sizes > 1 && (sizes & (sizes - 1)) === 0 ? 31 - Math.clz32(sizes) : undefined;
}
