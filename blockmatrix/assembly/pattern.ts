/** Builds the index of a block matrix. Block row `i` is the scalar rows from `starts[i]` up to `starts[i + 1]`. */

import { ints, type Ints } from '../wasm/assembly/arrays.ts';

/** The blocks by column, as `ColumnIndex` has them, with offsets in place of addresses. */
class Pattern {
  start!: Ints;
  rows!: Ints;
  offsets!: Ints;
  /** The offset of each coordinate's block. */
  places!: Ints;
  bytes!: f64;
}

/** `BlockMatrix.withPattern` says what this finds. */
export function findPattern(
  rowStarts: Ints,
  columnStarts: Ints,
  rows: Ints,
  columns: Ints,
  diagonalFirst: bool,
): Pattern {
  const count = columnStarts.length - 1;
  const sorted = ascending(columns, count, ascending(rows, rowStarts.length - 1, null));
  const start = ints(count + 1);
  const pattern: Pattern = {
    start,
    rows: ints(rows.length),
    offsets: ints(rows.length),
    places: ints(rows.length),
    bytes: 0,
  };
  for (let column = 0; diagonalFirst && column < count; column++) {
    const width = f64(columnStarts[column + 1] - columnStarts[column]);
    pattern.bytes += 8 * width * width;
  }
  let entries = 0;
  let diagonal = 0;
  for (let column = 0, at = 0; column < count; column++) {
    const width = columnStarts[column + 1] - columnStarts[column];
    for (let last = -1; at < sorted.length && columns[sorted[at]] === column; at++) {
      const row = rows[sorted[at]];
      if (row !== last) {
        const isApart = diagonalFirst && row === column;
        pattern.rows[entries] = last = row;
        pattern.offsets[entries++] = isApart ? diagonal : i32(i64(pattern.bytes));
        if (isApart) diagonal += 8 * width * width;
        else pattern.bytes += 8 * f64(width) * f64(rowStarts[row + 1] - rowStarts[row]);
      }
      pattern.places[sorted[at]] = pattern.offsets[entries - 1];
    }
    start[column + 1] = entries;
  }
  pattern.rows.length = entries;
  pattern.offsets.length = entries;
  return pattern;
}

/** The positions of the keys in ascending order of key. Equal ones stay in the `order` given, or else in their own. */
function ascending(keys: Ints, keyCount: i32, order: Ints | null): Ints {
  const ends = ints(keyCount);
  for (let at = 0; at < keys.length; at++) ends[keys[at]]++;
  for (let key = 1; key < keyCount; key++) ends[key] += ends[key - 1];
  const sorted = ints(keys.length);
  for (let at = keys.length - 1; at >= 0; at--) {
    const position = order ? order[at] : at;
    sorted[--ends[keys[position]]] = position;
  }
  return sorted;
}

/** The addresses of blocks that start at `address`, and are `growth` times as large as their offsets say. */
export function shifted(offsets: Ints, address: usize, growth: i32): Ints {
  for (let at = 0; at < offsets.length; at++) offsets[at] = i32(address) + growth * offsets[at];
  return offsets;
}

export function multiples(count: i32, factor: i32): Ints {
  const result = ints(count);
  for (let at = 0; at < count; at++) result[at] = at * factor;
  return result;
}

export function differences(starts: Ints): Ints {
  const sizes = ints(starts.length - 1);
  for (let at = 0; at < sizes.length; at++) sizes[at] = starts[at + 1] - starts[at];
  return sizes;
}
