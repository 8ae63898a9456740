/** A scalar matrix as 8 × 8 tiles. Bit 8·column + row of a tile's mask says that it has that entry. */

import { evenLayout, Pattern, type Packed } from '../../packed/pattern.ts';
import type { Columns } from './scalars.ts';

export const SIDE = 8;
/** A tile's record is a `vec4u`: two words of mask, where its values start, and a spare word. */
export const TILE_WORDS = 4;
const FIRST_VALUE = 2;

export interface Tiled {
  /** With an entry for each tile. */
  readonly pattern: Pattern;
  /** The records, and one more whose values start at the end. */
  readonly tiles: Uint32Array;
  /** Tile by tile, in the order of the bits. */
  readonly values: Float64Array;
}

export function toTiles({ pattern, values: scalars }: Packed): Tiled {
  const [rows, columns] = [pattern.rows, pattern.columns].map(({ count }) => evenLayout(Math.ceil(count / SIDE), 1));
  const start = new Int32Array(columns.count + 1);
  const tileRows = new Int32Array(scalars.length);
  const tiles = new Uint32Array(TILE_WORDS * (scalars.length + 1));
  const values = new Float64Array(scalars.length);
  for (let column = 0, tile = 0, to = 0; column < columns.count; start[++column] = tile) {
    const bounds = pattern.start.subarray(SIDE * column, SIDE * (column + 1) + 1);
    const cursors = bounds.slice(0, -1);
    const rowAt = (within: number) =>
      cursors[within] < bounds[within + 1] ? pattern.blockRows[cursors[within]] : Infinity;
    while (to < bounds[cursors.length]) {
      tileRows[tile] = Math.floor(cursors.reduce((row, _, within) => Math.min(row, rowAt(within)), Infinity) / SIDE);
      for (let within = 0; within < cursors.length; within++) {
        while (rowAt(within) < SIDE * (tileRows[tile] + 1)) {
          const bit = SIDE * within + (rowAt(within) % SIDE);
          tiles[TILE_WORDS * tile + (bit >>> 5)] |= 1 << (bit % 32);
          values[to++] = scalars[cursors[within]++];
        }
      }
      tiles[TILE_WORDS * ++tile + FIRST_VALUE] = to;
    }
  }
  const count = start[columns.count];
  const tilePattern = new Pattern(rows, columns, start, tileRows.subarray(0, count));
  return { pattern: tilePattern, tiles: tiles.subarray(0, TILE_WORDS * (count + 1)), values };
}

/** Where a tile's values start. */
export function firstValue(tiles: Uint32Array, tile: number): number {
  return tiles[TILE_WORDS * tile + FIRST_VALUE];
}

/** The first so many scalar columns, which are all that have entries. */
export function fromTiles({ pattern, tiles, values: packed }: Tiled, columnCount: number): Columns {
  const start = new Int32Array(columnCount + 1);
  const [rows, values] = [new Int32Array(packed.length), new Float64Array(packed.length)];
  const taken = new Uint8Array(pattern.blockCount);
  for (let column = 0, to = 0; column < columnCount; start[++column] = to) {
    const [tileColumn, within] = [Math.floor(column / SIDE), column % SIDE];
    for (let tile = pattern.start[tileColumn]; tile < pattern.start[tileColumn + 1]; tile++) {
      const mask = tiles[TILE_WORDS * tile + (within >>> 2)] >>> (SIDE * (within & 3));
      for (let row = 0; row < SIDE; row++) {
        if (((mask >>> row) & 1) === 0) continue;
        rows[to] = SIDE * pattern.blockRows[tile] + row;
        values[to++] = packed[firstValue(tiles, tile) + taken[tile]++];
      }
    }
  }
  return { start, rows, values };
}
