/** Gustavson's column-by-column product on blocks, with the structure worked out first. */

import type { Packed, Pattern } from '../packed/pattern.ts';
import {
  COLUMN,
  ColumnProduct,
  commonSizes,
  placeMatrix,
  placePattern,
  placeSlots,
  SLOT,
  switchOnSize,
} from '../packed/resident.ts';
import { Arena } from '../wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../wasm/module.ts';
import { I32 } from '../wasm/values.ts';
import { productPattern } from './product-pattern.ts';
import { scalarGustavson } from './scalar-gustavson.ts';
import type { Tally } from './tally.ts';

/** The product is summed in a buffer of so many values, which stays in the second-level cache, and copied out. */
const BATCH_VALUES = 2 ** 14;

interface Kernel {
  /** Adds the columns from `first` up to `end` of A·B to `buffer`. `a`, `b` and `c` are arrays of `COLUMN`. */
  multiply(a: number, b: number, c: number, slots: number, first: number, end: number, buffer: number): void;
}

export function gustavson(a: Packed, b: Packed, tally?: Tally): Packed {
  if (a.pattern.isScalar && b.pattern.isScalar) return scalarGustavson(a, b, tally);
  const pattern = productPattern(a.pattern, b.pattern);
  return { pattern, values: productValues(a, b, pattern) };
}

/** The values of A·B, whose pattern is known. */
export function productValues(a: Packed, b: Packed, pattern: Pattern): Float64Array {
  const { rows, columns, columnOffsets } = pattern;
  const values = new Float64Array(pattern.valueCount);
  return Arena.lend((arena) => {
    const kernel = arena.instance(program(commonSizes(rows), commonSizes(b.pattern.rows), commonSizes(columns)));
    const left = placeMatrix(arena, a);
    const right = b === a ? left : placeMatrix(arena, b);
    const result = placePattern(arena, pattern, 0);
    const slots = placeSlots(arena, rows);
    const used = arena.size;
    for (let first = 0, end = 1; first < columns.count; first = end++) {
      while (end < columns.count && columnOffsets[end + 1] - columnOffsets[first] <= BATCH_VALUES) end++;
      const length = columnOffsets[end] - columnOffsets[first];
      const buffer = arena.allocate(8 * length);
      const sums = arena.doubles(buffer, length).fill(0);
      kernel.multiply(left, right, result, slots, first, end, buffer);
      values.set(sums, columnOffsets[first]);
      arena.rewind(used);
    }
    return values;
  });
}

const program = programsBySize((heights, depths, widths) => {
  const module = new ModuleBuilder();
  const product = new ColumnProduct(module, heights);

  // Points the slots of the column's rows at blocks from `target` on, and returns the end of those.
  const locate = module.procedure('locateColumn', (f, column, slots, target) => {
    const rowBytes = f.let(I32.load(column, COLUMN.width).mul(8));
    f.for(I32.load(column, COLUMN.begin), I32.load(column, COLUMN.end), 4, (entry) => {
      const slot = f.let(slots.add(I32.load(entry).mul(SLOT.bytes)));
      f.store(slot, SLOT.target, target);
      f.increase(target, I32.load(slot, SLOT.height).mul(rowBytes));
    });
    return target;
  });

  const multiplyColumn = module.procedure('multiplyColumn', (f, a, column, slots) => {
    const block = f.let(I32.load(column, COLUMN.values));
    switchOnSize(f, I32.load(column, COLUMN.width), widths, (width) =>
      f.for(I32.load(column, COLUMN.begin), I32.load(column, COLUMN.end), 4, (entry) => {
        const inner = f.let(a.add(I32.load(entry).mul(COLUMN.bytes)));
        switchOnSize(f, I32.load(inner, COLUMN.width), depths, (depth) => {
          product.add(f, inner, block, slots, depth, width);
          f.increase(block, I32.of(depth).mul(width).mul(8));
        });
      }),
    );
  });

  return module.compile<Kernel>({
    multiply: module.procedure('multiply', (f, a, b, c, slots, first, end, buffer) => {
      f.for(first.mul(COLUMN.bytes), end.mul(COLUMN.bytes), COLUMN.bytes, (column) => {
        f.set(buffer, f.call(locate, c.add(column), slots, buffer));
        f.run(multiplyColumn, a, b.add(column), slots);
      });
    }),
  });
});
