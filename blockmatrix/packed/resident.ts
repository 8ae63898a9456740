/** A packed matrix in an arena, as kernels read it, and the code that walks through it. */

import type { DenseVector } from '../dense-vector.ts';
import { addFixedProduct, anyProduct } from '../kernels/block-product.ts';
import type { Layout } from '../layout.ts';
import type { Arena } from '../wasm/arena.ts';
import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { I32, type Int } from '../wasm/values.ts';
import type { Packed, Pattern } from './pattern.ts';

/** An array of these, by block column, as byte offsets of 32-bit fields. */
export const COLUMN = {
  /** The addresses of its first block row, and of the end of its block rows. */
  begin: 0,
  end: 4,
  /** The address of its first block. The others follow it. */
  values: 8,
  width: 12,
  bytes: 16,
};

/** An array of these, by block row: where the products of that row are added up. */
export const SLOT = { target: 0, height: 4, bytes: 8 };

/** Beyond this, the tiled kernel is as fast as unrolled code. */
const LARGEST_UNROLLED = 12;
/** A size gets code of its own if at least this share of a layout's blocks have it, so at most three sizes do. */
const COMMON_SHARE = 0.26;

/** Copies a matrix into an arena, and returns the address of its `COLUMN` records. */
export function placeMatrix(arena: Arena, { pattern, values }: Packed): number {
  const address = arena.allocate(values.byteLength, 'its operands');
  arena.doubles(address, values.length).set(values);
  return placePattern(arena, pattern, address);
}

/** As `placeMatrix`, for values that are at an address already. */
export function placePattern(
  arena: Arena,
  { columns, start, blockRows, columnOffsets }: Pattern,
  values: number,
): number {
  const rows = arena.allocate(blockRows.byteLength, 'its operands');
  const records = arena.allocate(COLUMN.bytes * columns.count);
  arena.integers(rows, blockRows.length).set(blockRows);
  const { i32 } = arena;
  for (let column = 0, record = records; column < columns.count; column++, record += COLUMN.bytes) {
    i32[(record + COLUMN.begin) >>> 2] = rows + 4 * start[column];
    i32[(record + COLUMN.end) >>> 2] = rows + 4 * start[column + 1];
    i32[(record + COLUMN.values) >>> 2] = values + 8 * columnOffsets[column];
    i32[(record + COLUMN.width) >>> 2] = columns.size(column);
  }
  return records;
}

/** Makes the `SLOT` records of a layout, which point into `vector` if there is one, and returns their address. */
export function placeSlots(arena: Arena, rows: Layout, vector?: DenseVector): number {
  const slots = arena.allocate(SLOT.bytes * rows.count);
  const { i32 } = arena;
  for (let row = 0, slot = slots; row < rows.count; row++, slot += SLOT.bytes) {
    i32[(slot + SLOT.target) >>> 2] = vector ? vector.address + 8 * rows.start(row) : 0;
    i32[(slot + SLOT.height) >>> 2] = rows.size(row);
  }
  return slots;
}

/** The sizes of a layout that are worth code of their own, as a set of bits. Bit 0 says that there are others. */
export function commonSizes(layout: Layout): number {
  const counts = new Int32Array(LARGEST_UNROLLED + 1);
  for (let block = 0; block < layout.count; block++)
    counts[layout.size(block) > LARGEST_UNROLLED ? 0 : layout.size(block)]++;
  let sizes = layout.count === 0 ? 1 : 0;
  counts.forEach((count, size) => {
    if (count > 0) sizes |= count >= COMMON_SHARE * layout.count ? 1 << size : 1;
  });
  return sizes;
}

/** Generates `body` for each of `commonSizes`, and branches on `size` only if there is a choice. */
export function switchOnSize(f: FunctionBuilder, size: I32, sizes: number, body: (size: Int) => void): void {
  const fixed = Array.from({ length: LARGEST_UNROLLED }, (_, at) => at + 1).filter((each) => sizes & (1 << each));
  const value = f.let(size);
  const last = sizes & 1 ? value : (fixed.pop() as number);
  f.switch(
    value,
    fixed.map((each) => [each, () => body(each)]),
    () => body(last),
  );
}

/** Generates the step that the product and the matrix-vector product share: a block column times one block. */
export class ColumnProduct {
  private readonly heights: number;
  private readonly general: Callee<undefined>;

  /** `heights` are the `commonSizes` of the rows. */
  constructor(module: ModuleBuilder, heights: number) {
    this.heights = heights;
    this.general = anyProduct(module);
  }

  /** Adds each block of the `COLUMN`, times the `depth` × `width` block at `b`, to the target of its row's `SLOT`. */
  add(f: FunctionBuilder, column: I32, b: I32, slots: I32, depth: Int, width: Int): void {
    const a = f.let(I32.load(column, COLUMN.values));
    f.for(I32.load(column, COLUMN.begin), I32.load(column, COLUMN.end), 4, (entry) => {
      const slot = f.let(slots.add(I32.load(entry).mul(SLOT.bytes)));
      const c = f.let(I32.load(slot, SLOT.target));
      const isFixed = typeof depth === 'number' && typeof width === 'number';
      switchOnSize(f, I32.load(slot, SLOT.height), isFixed ? this.heights : 1, (height) => {
        if (isFixed && typeof height === 'number') addFixedProduct(f, { a, b, c, height, depth, width });
        else f.run(this.general, a, b, c, height, depth, width);
        f.increase(a, I32.of(height).mul(depth).mul(8));
      });
    });
  }
}
