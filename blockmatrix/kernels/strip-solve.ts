/**
 * Triangular solves with one factored panel [L; B], for four right-hand sides at once. They are the rows of a strip
 * [top, bottom], which has a column for each row of the panel. Both parts are padded with zeros to whole tiles.
 */

import type { Callee } from '../wasm/function.ts';
import type { ModuleBuilder } from '../wasm/module.ts';
import { F64x2, type I32 } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, stripOffset, stripsOf, TILE, triangleOffset } from './strips.ts';
import { Tile } from './tile.ts';

/** Adds `(panel, columns, rowsBelow, strip)`, which sets top ← top·L⁻ᵀ and bottom ← bottom − top·Bᵀ. */
export function stripForward(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('stripForward', (f, panel, columns, rowsBelow, strip) => {
    const target = f.let(strip);
    const source = f.let(panel);
    const reduce = (depth: I32, finish?: (tile: Tile) => void) => {
      const tile = new Tile(f, target);
      tile.subtractProduct(strip, source, depth);
      f.increase(source, depth.mul(COLUMN));
      finish?.(tile);
      tile.store(target);
      f.increase(target, TILE);
    };
    f.for(0, columns, STRIP_ROWS, (depth) => {
      reduce(depth, (tile) => tile.solveTransposed(entriesOf(source)));
      f.increase(source, TILE);
    });
    f.for(0, rowsBelow, STRIP_ROWS, () => reduce(columns));
  });
}

/**
 * Adds `(panel, columns, rowsBelow, strip, begin, end)`, which sets top ← (top − bottom·B)·L⁻¹. It finishes only the
 * tiles from `begin` up to `end`, and takes the later ones as finished.
 */
export function stripBackward(module: ModuleBuilder): Callee<undefined> {
  const [whole, ...narrow] = [4, 3, 2, 1].map((width) => [width, backwardTile(module, width)] as const);
  return module.procedure('stripBackward', (f, panel, columns, rowsBelow, strip, begin, end) => {
    const call = (kernel: Callee<undefined>) => () => f.run(kernel, panel, columns, rowsBelow, strip, end);
    f.while(begin.less(end), () => {
      f.increase(end, -1);
      f.switch(
        f.let(columns.sub(end.mul(STRIP_ROWS))),
        narrow.map(([width, kernel]) => [width, call(kernel)]),
        call(whole[1]),
      );
    });
  });
}

/** The entries of a factor's diagonal tile, each in both lanes. */
export function entriesOf(diagonal: I32): (row: number, column: number) => F64x2 {
  return (row, column) => F64x2.loadSplat(diagonal, triangleOffset(row, column));
}

/** Only the last tile of the top can be narrow, and nothing of L lies below that one. */
function backwardTile(module: ModuleBuilder, width: number): Callee<undefined> {
  return module.procedure(`backwardTile${width}`, (f, panel, columns, rowsBelow, strip, index) => {
    const pivotStrips = f.let(stripsOf(columns));
    const offset = f.let(index.mul(TILE));
    const target = f.let(strip.add(offset));
    const diagonal = f.let(panel.add(stripOffset(index)).add(offset));
    const bottom = f.let(strip.add(pivotStrips.mul(TILE)));
    const tile = new Tile(f, target, width);
    if (width === STRIP_ROWS) {
      const factor = f.let(diagonal);
      f.for(target.add(TILE), bottom, TILE, (known) => {
        f.increase(factor, known.sub(strip));
        tile.subtractTileProduct(known, factor);
      });
    }
    const stride = f.let(columns.mul(COLUMN));
    const factor = f.let(panel.add(stripOffset(pivotStrips)).add(offset));
    f.for(bottom, bottom.add(rowsBelow.mul(COLUMN)), TILE, (known) => {
      tile.subtractTileProduct(known, factor);
      f.increase(factor, stride);
    });
    tile.solve(entriesOf(diagonal));
    tile.store(target);
  });
}
