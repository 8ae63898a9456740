/** Generates C += A·B for dense column-major blocks. */

import type { Callee, FunctionBuilder, Local } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, type I32, type Int } from '../wasm/values.ts';

/** Registers for a tile of C. With more than eight of the sixteen, the operands spill. */
const ACCUMULATORS = 8;
/** The most rows of a tile: three registers, by two columns. */
const TALLEST_TILE = 6;
/** Multiplications in a tile without a loop. V8 moves all the loads of a longer run to its start, and spills them. */
const LONGEST_UNROLLED = 12;

/** The addresses of the blocks. A is `height` × `depth`, and B is `depth` × `width`. */
export interface BlockProduct<Size extends Int = Int> {
  readonly a: I32;
  readonly b: I32;
  readonly c: I32;
  readonly height: Size;
  readonly depth: Size;
  readonly width: Size;
}

/** Writes out the product for sizes that are known now. */
export function addFixedProduct(f: FunctionBuilder, product: BlockProduct<number>): void {
  const { height, width } = product;
  for (let row = 0; row < height;) {
    const rows = height - row <= TALLEST_TILE ? height - row : 4;
    const step = Math.floor(ACCUMULATORS / Math.ceil(rows / 2));
    const whole = width - (width % step);
    if (whole > step) f.for(0, whole, step, (column) => addTile(f, from(f, product, row, column), rows, step));
    else if (whole > 0) addTile(f, from(f, product, row, 0), rows, step);
    if (whole < width) addTile(f, from(f, product, row, whole), rows, width - whole);
    row += rows;
  }
}

/** Adds `(a, b, c, height, depth, width)`, the tiled product for any sizes. */
export function anyProduct(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('anyProduct', (f, a, b, c, height, depth, width) => {
    const inSteps = (length: I32, steps: number[], body: (at: I32, step: number) => void) => {
      const at = f.let(0);
      for (const step of steps) {
        f.while(at.add(step - 1).less(length), () => {
          body(at, step);
          f.increase(at, step);
        });
      }
    };
    inSteps(width, [4, 1], (column, columns) =>
      inSteps(height, [4, 2, 1], (row, rows) =>
        addTile(f, from(f, { a, b, c, height, depth, width }, row, column), rows, columns),
      ),
    );
  });
}

/** The part of a product from a row and a column of C on. */
function from(f: FunctionBuilder, product: BlockProduct, row: Int, column: Int): BlockProduct {
  const { a, b, c, height, depth } = product;
  return {
    ...product,
    a: f.let(a.add(times(row, 8))),
    b: f.let(b.add(times(column, times(depth, 8)))),
    c: f.let(c.add(times(row, 8)).add(times(column, times(height, 8)))),
  };
}

function times(first: Int, second: Int): Int {
  if (typeof first !== 'number') return first.mul(second);
  return typeof second === 'number' ? first * second : second.mul(first);
}

/** An address and an offset for a load: a constant distance goes into the instruction. */
function past(address: I32, bytes: Int, more = 0): [I32, number] {
  return typeof bytes === 'number' ? [address, bytes + more] : [address.add(bytes), more];
}

/** Some rows of a column in registers: pairs, and then the odd row if there is one. */
interface Rows {
  readonly pairs: Local<F64x2>[];
  readonly odd: Local<F64> | undefined;
}

function addTile(f: FunctionBuilder, { a, b, c, height, depth }: BlockProduct, rows: number, columns: number): void {
  const columnAt = (block: I32, column: Int, offset: number) => past(block, times(column, times(height, 8)), offset);
  const load = (block: I32, column: Int): Rows => ({
    pairs: Array.from({ length: rows >> 1 }, (_, pair) => f.let(F64x2.load(...columnAt(block, column, 16 * pair)))),
    odd: rows % 2 === 1 ? f.let(F64.load(...columnAt(block, column, 8 * (rows - 1)))) : undefined,
  });
  const sums = Array.from({ length: columns }, (_, column) => load(c, column));
  const addOuterProduct = (left: Rows, right: I32, offset: number) =>
    sums.forEach(({ pairs, odd }, column) => {
      const factor = f.let(F64x2.loadSplat(...past(right, times(depth, 8 * column), offset)));
      pairs.forEach((sum, pair) => f.set(sum, sum.add(left.pairs[pair].mul(factor))));
      if (odd && left.odd) f.set(odd, odd.add(left.odd.mul(factor.lane(0))));
    });
  if (typeof depth === 'number' && depth * columns * Math.ceil(rows / 2) <= LONGEST_UNROLLED)
    for (let k = 0; k < depth; k++) addOuterProduct(load(a, k), b, 8 * k);
  else {
    const left = f.let(a);
    f.for(b, b.add(times(depth, 8)), 8, (right) => {
      addOuterProduct(load(left, 0), right, 0);
      f.increase(left, times(height, 8));
    });
  }
  sums.forEach(({ pairs, odd }, column) => {
    pairs.forEach((sum, pair) => f.store(...columnAt(c, column, 16 * pair), sum));
    if (odd) f.store(...columnAt(c, column, 8 * (rows - 1)), odd);
  });
}
