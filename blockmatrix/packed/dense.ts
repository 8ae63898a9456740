/** Between packed matrices and dense arrays, of the whole or of single blocks. */

import { BlockMatrix } from '../block-matrix.ts';
import { ShapeError } from '../errors.ts';
import { Layout } from '../layout.ts';
import { Arena } from '../wasm/arena.ts';
import { checkFinite, type Triplets } from './convert.ts';
import type { Packed } from './pattern.ts';
import { pack } from './store.ts';

/** A dense block at a block row and a block column, counted from 0. Its values go column by column. */
export interface Block<Values = ArrayLike<number>> {
  readonly row: number;
  readonly column: number;
  readonly values: Values;
}

/** Blocks in the same place add up. */
export function fromBlocks(
  rowSizes: ArrayLike<number>,
  columnSizes: ArrayLike<number>,
  blocks: Iterable<Block>,
): Packed {
  return Arena.lend((arena) => {
    const store = new BlockMatrix(arena, new Layout(rowSizes), new Layout(columnSizes));
    for (const { row, column, values } of blocks) {
      const block = store.block(row, column);
      const name = `block (${row}, ${column})`;
      if (values.length !== block.length) {
        throw new ShapeError(
          `There are ${values.length} values for ${name}, of ${rowSizes[row]} × ${columnSizes[column]}.`,
        );
      }
      checkFinite(values, name);
      for (let at = 0; at < block.length; at++) block[at] += values[at];
    }
    return pack(store);
  });
}

/** Copies of the stored blocks, column by column. */
export function* blocksOf({ pattern, values }: Packed): Generator<Block<Float64Array>> {
  const { start, blockRows, offsets } = pattern;
  for (let column = 0; column < pattern.columns.count; column++) {
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      yield { row: blockRows[entry], column, values: values.slice(offsets[entry], offsets[entry + 1]) };
    }
  }
}

/** The entries that are not zero, from an array of rows. */
export function denseToTriplets(dense: readonly ArrayLike<number>[]): Triplets {
  const columns = dense[0]?.length ?? 0;
  const [rowIndices, columnIndices, values]: number[][] = [[], [], []];
  dense.forEach((entries, row) => {
    if (entries.length !== columns)
      throw new ShapeError(`Row ${row} has ${entries.length} entries, and row 0 has ${columns}.`);
    checkFinite(entries, `row ${row}`);
    for (let column = 0; column < columns; column++) {
      if (entries[column] === 0) continue;
      rowIndices.push(row);
      columnIndices.push(column);
      values.push(entries[column]);
    }
  });
  return { rows: dense.length, columns, rowIndices, columnIndices, values };
}

export function denseColumns({ rows, columns, rowIndices, columnIndices, values }: Triplets): Float64Array[] {
  const dense = Array.from({ length: columns }, () => new Float64Array(rows));
  for (let at = 0; at < values.length; at++) dense[columnIndices[at]][rowIndices[at]] += values[at];
  return dense;
}
