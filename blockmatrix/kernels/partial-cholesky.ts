/** The dense step of a sparse factorisation: factor a panel in place, and subtract its square from a triangle. */

import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, I32 } from '../wasm/values.ts';
import { DOUBLE, type Precision, type Real } from './precision.ts';
import { STRIP_ROWS, stripCount, stripsOf } from './strips.ts';
import { Tile, type Band } from './tile.ts';

/** Strips are taken in groups of this many bytes, which stay in the second-level cache while others pass by. */
const GROUP_BYTES = 384 * 1024;
const WIDEST_IN_REGISTERS = 4;

/**
 * Adds `(panel, columns, rowsBelow, update, floors) → held`. The panel [A; B] becomes [L; B·L⁻ᵀ], where A = L·Lᵀ, and
 * the triangle `update` loses the square of the lower part. A pivot that is not above its entry in the vector `floors`
 * is *held*: its column becomes zero, as if its unknown were fixed. `floors` are doubles, with room up to a whole strip.
 *
 * Each of `widths` gets unrolled code of its own, and other panels take the tiled kernel.
 */
export function partialCholesky(
  module: ModuleBuilder,
  widths: readonly number[],
  precision: Precision = DOUBLE,
  parts = tiledParts(module, precision),
): Callee<I32> {
  const tiled = tiledKernel(module, precision, parts);
  const unrolled = widths.map((width) => unrolledKernel(module, precision, width));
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

function unrolledKernel(module: ModuleBuilder, precision: Precision, width: number): Callee<I32> {
  const { Vector, triangleOffset } = precision;
  return module.procedure(`cholesky${width}`, (f, panel, strips, update, floors) => {
    const held = factorSmall(f, precision, panel, width, floors);
    const stride = precision.column * width;
    const first = f.let(panel.add(triangleOffset(STRIP_ROWS * stripCount(width), 0)));
    const end = f.let(first.add(strips.mul(stride)));
    f.for(first, end, stride, (strip) => {
      const tile = new Tile(f, strip, width, precision);
      tile.solveTransposed((row, column) => Vector.loadSplat(panel, triangleOffset(row, column)));
      tile.store(strip);
    });
    f.for(first, end, stride, (strip) => {
      const subtract = stripProduct(f, precision, strip, width);
      f.for(first, strip.add(1), stride, (other) => {
        subtract(update, other);
        f.increase(update, precision.tile);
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

function tiledKernel(
  module: ModuleBuilder,
  precision: Precision,
  { finishColumns, updateStrips }: TiledParts,
): Callee<I32> {
  return module.procedure('tiledCholesky', (f, panel, columns, strips, update, floors) => {
    const held = f.let(0);
    const pivotStrips = f.let(stripsOf(columns));
    inGroups(f, precision, columns, f.let(pivotStrips.add(strips)), (begin, end) => {
      f.increase(held, f.call(finishColumns, panel, columns, floors, 0, pivotStrips.min(end), begin, end));
    });
    f.run(updateStrips, panel, columns, update, 0, strips);
    return held;
  });
}

function inGroups(
  f: FunctionBuilder,
  precision: Precision,
  columns: I32,
  strips: I32,
  body: (begin: I32, end: I32) => void,
): void {
  const group = f.let(
    I32.of(GROUP_BYTES / precision.column)
      .div(columns)
      .add(1),
  );
  f.for(0, strips, group, (begin) => body(begin, f.let(begin.add(group).min(strips))));
}

export function tiledParts(module: ModuleBuilder, precision: Precision): TiledParts {
  const { entry: ENTRY, column: COLUMN, tile: TILE, band, Scalar, Vector, stripOffset, triangleOffset } = precision;
  const factorDiagonal = module.procedure('factorDiagonal', (f, strip, depth, floors) => {
    const diagonal = f.let(strip.add(depth.mul(COLUMN)));
    subtractFromTile(f, precision, diagonal, strip, strip, depth);
    return factorSmall(f, precision, diagonal, STRIP_ROWS, f.let(floors.add(depth.mul(8))));
  });

  // Finishes up to four columns, from `depth` on, in a run of strips. In a triangle, each is longer than the last.
  const solveColumns = module.procedure('solveColumns', (f, pivots, depth, columns, strip, end, stride, growth) => {
    const diagonal = f.let(pivots.add(depth.mul(COLUMN)));
    f.while(strip.less(end), () => {
      const strips: I32[] = [];
      while (strips.length < band) {
        strips.push(f.let(strips.length === 0 ? strip : strip.less(end).choose(strip, strips[0])));
        f.increase(strip, stride);
        f.increase(stride, growth);
      }
      const addresses = strips.map((own) => f.let(own.add(depth.mul(COLUMN))));
      const tile = new Tile(f, addresses, STRIP_ROWS, precision);
      tile.subtractProduct(strips, pivots, depth);
      tile.solveTransposed((row, column) => Vector.loadSplat(diagonal, triangleOffset(row, column)));
      tile.store(addresses, columns);
    });
  });

  // A run of tiles in the strip `upper` of the update matrix, and in `lower` where a band has two, from strip `begin` on.
  const updateTiles = module.procedure('updateTiles', (f, below, depth, update, upper, lower, begin, end) => {
    const stride = f.let(depth.mul(COLUMN));
    const indices = [upper, lower].slice(0, band);
    const strips = indices.map((index) => f.let(below.add(index.mul(stride))));
    const targets = indices.map((index) => f.let(update.add(stripOffset(index)).add(begin.mul(TILE))));
    f.for(below.add(begin.mul(stride)), below.add(end.mul(stride)), stride, (other) => {
      subtractFromTile(f, precision, targets, strips, other, depth);
      for (const target of targets) f.increase(target, TILE);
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
            f.store(below.sub(TILE).add(row.and(3).mul(COLUMN + ENTRY)), 0, Scalar.of(1));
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
    inGroups(f, precision, columns, endRow, (begin, end) => {
      f.for(begin.max(firstRow), endRow, band, (upper) => {
        const lower = f.let(upper.add(band).min(endRow).sub(1));
        f.run(updateTiles, below, columns, update, upper, lower, begin, upper.add(1).min(end));
        if (band === 1) return;
        const diagonal = () => f.run(updateTiles, below, columns, update, lower, lower, lower, lower.add(1));
        f.if(upper.less(lower).and(lower.less(end)), diagonal);
      });
    });
  });
  return { finishColumns, updateStrips };
}

/**
 * What subtracts from a tile the product of a strip with another. A narrow strip stays in registers. A wider one gets a
 * loop, because V8 would hoist all loads of an unrolled product and spill them, which halves the rate.
 */
function stripProduct(
  f: FunctionBuilder,
  precision: Precision,
  strip: I32,
  width: number,
): (target: I32, other: I32) => void {
  if (width > WIDEST_IN_REGISTERS)
    return (target, other) => subtractFromTile(f, precision, target, strip, other, I32.of(width));
  const { registers, Vector } = precision;
  const offsets = Array.from({ length: width }, (_, depth) => precision.column * depth);
  const own = registers.map((part) => offsets.map((offset) => f.let(Vector.load(strip, offset + part))));
  return (target, other) => {
    for (let column = 0; column < STRIP_ROWS; column++) {
      const factors = offsets.map((offset) => f.let(Vector.loadSplat(other, offset + precision.entry * column)));
      registers.forEach((part, at) => {
        const offset = precision.column * column + part;
        f.store(
          target,
          offset,
          own[at].reduce((rest, value, depth) => rest.sub(value.mul(factors[depth])), Vector.load(target, offset)),
        );
      });
    }
  };
}

function subtractFromTile(f: FunctionBuilder, precision: Precision, target: Band, a: Band, b: I32, depth: I32): void {
  const tile = new Tile(f, target, STRIP_ROWS, precision);
  tile.subtractProduct(a, b, depth);
  tile.store(target);
}

/** Factors a triangle of a constant size in scalar registers, and returns how many pivots it held. */
function factorSmall(f: FunctionBuilder, precision: Precision, triangle: I32, size: number, floors: I32): I32 {
  const { Scalar, triangleOffset } = precision;
  const held = f.let(0);
  const factor: Real[][] = Array.from({ length: size }, () => []);
  const reduced = (row: number, column: number) =>
    factor[row].reduce(
      (rest, entry, earlier) => rest.sub(entry.mul(factor[column][earlier])),
      Scalar.load(triangle, triangleOffset(row, column)),
    );
  for (let column = 0; column < size; column++) {
    const pivot = f.let(reduced(column, column));
    const reciprocal = f.let(Scalar.of(0));
    f.if(
      pivot.greater(precision.rounded(F64.load(floors, 8 * column))),
      () => f.set(reciprocal, Scalar.of(1).div(pivot.sqrt())),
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
