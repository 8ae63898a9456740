/** The dense step of a sparse factorisation: factor a panel in place, and subtract its square from a triangle. */

import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, I32 } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, stripOffset, stripsOf, TILE, triangleBytes, triangleOffset } from './strips.ts';
import { HALVES, Tile } from './tile.ts';

/** Strips are taken in groups of this many bytes, which stay in the second-level cache while others pass by. */
const GROUP_BYTES = 384 * 1024;
const WIDEST_IN_REGISTERS = 4;

/**
 * Adds `(panel, columns, rowsBelow, update, floors) → held`. The panel [A; B] becomes [L; B·L⁻ᵀ], where A = L·Lᵀ, and
 * the triangle `update` loses the square of the lower part. A pivot that is not above its entry in the vector `floors`
 * is *held*: its column becomes zero, as if its unknown were fixed. `floors` needs room up to a whole strip.
 *
 * Each of `widths` gets unrolled code of its own, and other panels take the tiled kernel.
 */
export function partialCholesky(
  module: ModuleBuilder,
  widths: readonly number[],
  parts = tiledParts(module),
): Callee<I32> {
  const tiled = tiledKernel(module, parts);
  const unrolled = widths.map((width) => unrolledKernel(module, width));
  return module.procedure('partialCholesky', (f, panel, columns, rowsBelow, update, floors) => {
    const held = f.let(0);
    const strips = f.let(stripsOf(rowsBelow));
    f.switch(
      columns,
      widths.map((width, at) => [width, () => f.set(held, f.call(unrolled[at], panel, strips, update, floors))]),
      () => f.set(held, f.call(tiled, panel, columns, strips, update, floors)),
    );
    return held;
  });
}

function unrolledKernel(module: ModuleBuilder, width: number): Callee<I32> {
  return module.procedure(`cholesky${width}`, (f, panel, strips, update, floors) => {
    const held = factorSmall(f, panel, width, floors);
    const stride = COLUMN * width;
    const first = f.let(panel.add(triangleBytes(width)));
    const end = f.let(first.add(strips.mul(stride)));
    f.for(first, end, stride, (strip) => {
      const tile = new Tile(f, strip, width);
      tile.solveTransposed((row, column) => F64x2.loadSplat(panel, triangleOffset(row, column)));
      tile.store(strip);
    });
    f.for(first, end, stride, (strip) => {
      const subtract = stripProduct(f, strip, width);
      f.for(first, strip.add(1), stride, (other) => {
        subtract(update, other);
        f.increase(update, TILE);
      });
    });
    return held;
  });
}

/** The tiled kernel, in parts that threads can share. The strips of a panel are numbered on through its triangle and its rectangle. */
export interface TiledParts {
  /**
   * `(panel, columns, floors, firstPivot, endPivot, begin, end) → held` finishes the columns of the pivot strips from
   * `firstPivot` up to `endPivot`, in the strips from `begin` up to `end`. All to the left and above must be finished.
   */
  readonly finishColumns: Callee<I32>;
  /** `(panel, columns, update, begin, end)` subtracts from the update matrix's strips from `begin` up to `end`. */
  readonly updateStrips: Callee<undefined>;
}

function tiledKernel(module: ModuleBuilder, { finishColumns, updateStrips }: TiledParts): Callee<I32> {
  return module.procedure('tiledCholesky', (f, panel, columns, strips, update, floors) => {
    const held = f.let(0);
    const pivotStrips = f.let(stripsOf(columns));
    inGroups(f, columns, f.let(pivotStrips.add(strips)), (begin, end) => {
      f.increase(held, f.call(finishColumns, panel, columns, floors, 0, pivotStrips.min(end), begin, end));
    });
    f.run(updateStrips, panel, columns, update, 0, strips);
    return held;
  });
}

function inGroups(f: FunctionBuilder, columns: I32, strips: I32, body: (begin: I32, end: I32) => void): void {
  const group = f.let(
    I32.of(GROUP_BYTES / COLUMN)
      .div(columns)
      .add(1),
  );
  f.for(0, strips, group, (begin) => body(begin, f.let(begin.add(group).min(strips))));
}

export function tiledParts(module: ModuleBuilder): TiledParts {
  const factorDiagonal = module.procedure('factorDiagonal', (f, strip, depth, floors) => {
    const diagonal = f.let(strip.add(depth.mul(COLUMN)));
    subtractFromTile(f, diagonal, strip, strip, depth);
    return factorSmall(f, diagonal, STRIP_ROWS, f.let(floors.add(depth.mul(8))));
  });

  // Finishes up to four columns, from `depth` on, in a run of strips. In a triangle, each is longer than the last.
  const solveColumns = module.procedure('solveColumns', (f, pivots, depth, columns, strip, end, stride, growth) => {
    const diagonal = f.let(pivots.add(depth.mul(COLUMN)));
    f.while(strip.less(end), () => {
      const address = f.let(strip.add(depth.mul(COLUMN)));
      const tile = new Tile(f, address);
      tile.subtractProduct(strip, pivots, depth);
      tile.solveTransposed((row, column) => F64x2.loadSplat(diagonal, triangleOffset(row, column)));
      tile.store(address, columns);
      f.increase(strip, stride);
      f.increase(stride, growth);
    });
  });

  const updateTiles = module.procedure('updateTiles', (f, target, strip, first, end, depth) => {
    f.for(first, end, f.let(depth.mul(COLUMN)), (other) => {
      subtractFromTile(f, target, strip, other, depth);
      f.increase(target, TILE);
    });
  });

  const finishColumns = module.procedure(
    'finishColumns',
    (f, panel, columns, floors, firstPivot, endPivot, begin, end) => {
      const pivotStrips = f.let(stripsOf(columns));
      const stride = f.let(columns.mul(COLUMN));
      const below = f.let(panel.add(stripOffset(pivotStrips)));
      const pivotStrip = (index: I32) => panel.add(stripOffset(index));
      const belowStrip = (index: I32) => f.let(below.add(index.max(pivotStrips).sub(pivotStrips).mul(stride)));
      const [firstBelow, endBelow] = [begin, end].map(belowStrip);
      const endOfTriangle = f.let(pivotStrip(f.let(end.min(pivotStrips))));
      const held = f.let(0);
      f.for(firstPivot, endPivot, 1, (index) => {
        const pivots = f.let(pivotStrip(index));
        const depth = f.let(index.mul(STRIP_ROWS));
        f.if(index.less(begin).isZero(), () => {
          // The rows that fill up the last strip become rows of the identity.
          f.for(columns, depth.add(STRIP_ROWS), 1, (row) => {
            f.store(below.sub(TILE).add(row.and(3).mul(COLUMN + 8)), 0, F64.of(1));
            f.store(floors.add(row.mul(8)), 0, F64.of(0));
          });
          f.increase(held, f.call(factorDiagonal, pivots, depth, floors));
        });
        const next = f.let(index.add(1).max(begin));
        f.if(next.less(pivotStrips), () => {
          f.run(solveColumns, pivots, depth, STRIP_ROWS, pivotStrip(next), endOfTriangle, next.add(1).mul(TILE), TILE);
        });
        f.run(solveColumns, pivots, depth, columns.sub(depth), firstBelow, endBelow, stride, 0);
      });
      return held;
    },
  );

  const updateStrips = module.procedure('updateStrips', (f, panel, columns, update, firstRow, endRow) => {
    const below = f.let(panel.add(stripOffset(f.let(stripsOf(columns)))));
    const belowStrip = (index: I32) => below.add(index.mul(columns).mul(COLUMN));
    inGroups(f, columns, endRow, (begin, end) => {
      f.for(begin.max(firstRow), endRow, 1, (index) => {
        const target = update.add(stripOffset(index)).add(begin.mul(TILE));
        f.run(updateTiles, target, belowStrip(index), belowStrip(begin), belowStrip(index.add(1).min(end)), columns);
      });
    });
  });
  return { finishColumns, updateStrips };
}

/**
 * What subtracts from a tile the product of a strip with another. A narrow strip stays in registers. A wider one gets a
 * loop, because V8 would hoist all loads of an unrolled product and spill them, which halves the rate.
 */
function stripProduct(f: FunctionBuilder, strip: I32, width: number): (target: I32, other: I32) => void {
  if (width > WIDEST_IN_REGISTERS) return (target, other) => subtractFromTile(f, target, strip, other, I32.of(width));
  const offsets = Array.from({ length: width }, (_, depth) => COLUMN * depth);
  const own = HALVES.map((half) => offsets.map((offset) => f.let(F64x2.load(strip, offset + half))));
  return (target, other) => {
    for (let column = 0; column < STRIP_ROWS; column++) {
      const factors = offsets.map((offset) => f.let(F64x2.loadSplat(other, offset + 8 * column)));
      HALVES.forEach((half, at) => {
        const entry = F64x2.load(target, COLUMN * column + half);
        f.store(
          target,
          COLUMN * column + half,
          own[at].reduce((rest, value, depth) => rest.sub(value.mul(factors[depth])), entry),
        );
      });
    }
  };
}

function subtractFromTile(f: FunctionBuilder, target: I32, a: I32, b: I32, depth: I32): void {
  const tile = new Tile(f, target);
  tile.subtractProduct(a, b, depth);
  tile.store(target);
}

/** Factors a triangle of a constant size in scalar registers, and returns how many pivots it held. */
function factorSmall(f: FunctionBuilder, triangle: I32, size: number, floors: I32): I32 {
  const held = f.let(0);
  const factor: F64[][] = Array.from({ length: size }, () => []);
  const reduced = (row: number, column: number) =>
    factor[row].reduce(
      (rest, entry, earlier) => rest.sub(entry.mul(factor[column][earlier])),
      F64.load(triangle, triangleOffset(row, column)),
    );
  for (let column = 0; column < size; column++) {
    const pivot = f.let(reduced(column, column));
    const reciprocal = f.let(F64.of(0));
    f.if(
      pivot.greater(F64.load(floors, 8 * column)),
      () => f.set(reciprocal, F64.of(1).div(pivot.sqrt())),
      () => f.increase(held, 1),
    );
    f.store(triangle, triangleOffset(column, column), reciprocal);
    for (let row = column + 1; row < size; row++) {
      const entry = f.let(reduced(row, column).mul(reciprocal));
      factor[row].push(entry);
      f.store(triangle, triangleOffset(row, column), entry);
    }
  }
  return held;
}
