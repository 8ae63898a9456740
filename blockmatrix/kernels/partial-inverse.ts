/** The dense step of a selected inversion, which undoes that of partial-cholesky.ts. */

import type { Callee, FunctionBuilder } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64, F64x2, I32 } from '../wasm/values.ts';
import { entriesOf } from './strip-solve.ts';
import { COLUMN, STRIP_ROWS, stripOffset, stripsOf, TILE, triangleOffset } from './strips.ts';
import { HALVES, Tile } from './tile.ts';

/** Columns of the panel are taken in groups of this many tiles, which stay in the second-level cache. */
const GROUP_TILES = 2048;
/** But a group is at least so wide, because each row is copied once for each group. */
const NARROWEST_GROUP = 8;

/**
 * Adds `(panel, columns, rowsBelow, inverse, strip)`. `inverse` is a triangle Z with whole diagonal tiles, over the
 * panel's pivots, padded to a whole strip, and its rows below. Given the part over the rows below, it fills in the rest.
 *
 * Z·[L; B] is L⁻ᵀ above zeros, so each strip of Z's rows takes one backward solve, in the work space `strip`.
 * `backward` is a `stripBackward`.
 */
export function partialInverse(module: ModuleBuilder, backward: Callee<undefined>): Callee<undefined> {
  const load = loadRows(module);

  // Computes the tiles from `begin` up to `end` of one strip of rows.
  const invertRows = module.procedure('invertRows', (f, panel, columns, rowsBelow, inverse, strip, own, begin, end) => {
    const pivotStrips = f.let(stripsOf(columns));
    const rows = f.let(inverse.add(stripOffset(own)));
    const at = (base: I32, tile: I32) => base.add(tile.mul(TILE));
    f.run(load, inverse, own, end, pivotStrips.add(stripsOf(rowsBelow)), strip);
    // A panel may have a further row, which is no part of the matrix.
    for (const half of HALVES) f.store(at(strip, pivotStrips).add(rowsBelow.mul(COLUMN)), half, F64x2.of(0));
    f.for(at(strip, begin), at(strip, end), TILE, (tile) => new Tile(f).store(tile));
    f.if(own.less(end), () => {
      const diagonal = f.let(at(strip, own));
      storeInverseTransposed(f, diagonal, f.let(at(panel.add(stripOffset(own)), own)));
      f.run(backward, panel, columns, rowsBelow, strip, own, end);
      mirror(f, diagonal);
    });
    f.run(backward, panel, columns, rowsBelow, strip, begin, end.min(own));
    copyTiles(f, rows, strip, begin, end);
  });

  return module.procedure('partialInverse', (f, panel, columns, rowsBelow, inverse, strip) => {
    const end = f.let(stripsOf(columns));
    const strips = f.let(end.add(stripsOf(rowsBelow)));
    const group = f.let(I32.of(GROUP_TILES).div(strips).max(NARROWEST_GROUP));
    f.while(end, () => {
      const begin = f.let(end.sub(group.min(end)));
      const own = f.let(strips);
      f.while(begin.less(own), () => {
        const last = f.let(end.min(own));
        f.increase(own, -1);
        f.run(invertRows, panel, columns, rowsBelow, inverse, strip, own, begin, last);
      });
      f.set(end, begin);
    });
  });
}

/** Adds `(triangle, own, begin, end, strip)`, which copies some tiles of a symmetric matrix's strip `own`. */
function loadRows(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('loadRows', (f, triangle, own, begin, end, strip) => {
    copyTiles(f, strip, f.let(triangle.add(stripOffset(own))), begin, own.add(1));
    const source = f.let(triangle.add(stripOffset(own)).add(own.mul(TILE)));
    f.for(own.add(1).mul(TILE), end.mul(TILE), TILE, (offset) => {
      f.increase(source, offset);
      storeTransposed(f, f.let(strip.add(offset)), new Tile(f, source));
    });
  });
}

function copyTiles(f: FunctionBuilder, target: I32, source: I32, begin: I32, end: I32): void {
  f.for(begin.mul(TILE), end.mul(TILE), TILE, (offset) =>
    new Tile(f, f.let(source.add(offset))).store(f.let(target.add(offset))),
  );
}

function storeTransposed(f: FunctionBuilder, target: I32, { columns }: Tile): void {
  for (let row = 0; row < STRIP_ROWS; row++) {
    HALVES.forEach((half, pair) => {
      const [left, right] = [2 * pair, 2 * pair + 1].map((column) => columns[column][row >> 1]);
      f.store(target, COLUMN * row + half, left.zip(right, row & 1));
    });
  }
}

function storeInverseTransposed(f: FunctionBuilder, target: I32, diagonal: I32): void {
  const identity = new Tile(f);
  identity.columns.forEach((halves, column) =>
    f.set(halves[column >> 1], F64x2.pair(F64.of(1 - (column & 1)), F64.of(column & 1))),
  );
  identity.solveTransposed(entriesOf(diagonal));
  identity.store(target);
}

/** Makes a tile exactly symmetric. Rounding errors that are not symmetric would grow on their way down the tree. */
function mirror(f: FunctionBuilder, tile: I32): void {
  for (let row = 1; row < STRIP_ROWS; row++) {
    for (let column = 0; column < row; column++) {
      f.store(tile, triangleOffset(column, row), F64.load(tile, triangleOffset(row, column)));
    }
  }
}
