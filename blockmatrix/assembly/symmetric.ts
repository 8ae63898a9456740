/** Passes over the blocks of a symmetric matrix, whose block `i` starts at the scalar row and column `starts[i]`. */

import { ints, type Doubles, type Ints } from '../wasm/assembly/arrays.ts';

/** `blocks` are the addresses of the diagonal blocks. */
export function diagonalInto(diagonal: Doubles, starts: Ints, blocks: Ints): void {
  for (let block = 0; block < blocks.length; block++) {
    const size = starts[block + 1] - starts[block];
    const entries = changetype<Doubles>(blocks[block]);
    for (let at = 0; at < size; at++) diagonal[starts[block] + at] = entries[at * (size + 1)];
  }
}

class Range {
  least!: f64;
  most!: f64;
}

export function diagonalRange(starts: Ints, blocks: Ints): Range {
  const range: Range = { least: Infinity, most: -Infinity };
  for (let block = 0; block < blocks.length; block++) {
    const size = starts[block + 1] - starts[block];
    const entries = changetype<Doubles>(blocks[block]);
    for (let at = 0; at < size * size; at += size + 1) {
      if (entries[at] < range.least) range.least = entries[at];
      if (entries[at] > range.most) range.most = entries[at];
    }
  }
  return range;
}

/**
 * Writes a term for each block from `terms` on: its address, and where its rows and its columns start in a vector, in
 * bytes. Blocks of one shape follow each other. Returns the height, the width and the number of terms of each shape.
 */
export function listTerms(terms: Ints, starts: Ints, rows: Ints, columns: Ints, addresses: Ints): Ints {
  const shapes = ints(3 * rows.length);
  const shapeOf = ints(rows.length);
  let end = 0;
  for (let block = 0; block < rows.length; block++) {
    const height = starts[rows[block] + 1] - starts[rows[block]];
    const width = starts[columns[block] + 1] - starts[columns[block]];
    let shape = 0;
    while (shape < end && (shapes[shape] !== height || shapes[shape + 1] !== width)) shape += 3;
    if (shape === end) end += 3;
    shapes[shape] = height;
    shapes[shape + 1] = width;
    shapes[shape + 2]++;
    shapeOf[block] = shape;
  }
  const next = ints(end + 1);
  for (let shape = 0; shape < end; shape += 3) next[shape + 3] = next[shape] + 3 * shapes[shape + 2];
  for (let block = 0; block < rows.length; block++) {
    const term = next[shapeOf[block]];
    next[shapeOf[block]] = term + 3;
    terms[term] = addresses[block];
    terms[term + 1] = 8 * starts[rows[block]];
    terms[term + 2] = 8 * starts[columns[block]];
  }
  shapes.length = end;
  return shapes;
}

/** The blocks of a `ColumnIndex`, column after column. */
class Blocks {
  rows!: Ints;
  columns!: Ints;
  addresses!: Ints;
}

export function listBlocks(rows: Ints, addresses: Ints, begin: Ints, end: Ints, columnCount: i32, count: i32): Blocks {
  const blocks: Blocks = { rows: ints(count), columns: ints(count), addresses: ints(count) };
  for (let column = 0, block = 0; column < columnCount; column++) {
    for (let entry = begin[column]; entry < end[column]; entry++, block++) {
      blocks.rows[block] = rows[entry];
      blocks.columns[block] = column;
      blocks.addresses[block] = addresses[entry];
    }
  }
  return blocks;
}
