/** Between blocks and the scalar forms of a sparse matrix. */

import { BlockMatrix } from '../block-matrix.ts';
import { ShapeError } from '../errors.ts';
import { Layout } from '../layout.ts';
import { Arena } from '../wasm/arena.ts';
import { evenLayout, type Packed } from './pattern.ts';
import { pack } from './store.ts';

/** A layout takes four bytes a block, and several work arrays as much again. */
export const LONGEST_SIDE = 2 ** 27;

/** Entry `i` is `values[i]`, in row `rowIndices[i]` and column `columnIndices[i]`, counted from 0. */
export interface Triplets<Indices = ArrayLike<number>, Values = ArrayLike<number>> {
  readonly rows: number;
  readonly columns: number;
  readonly rowIndices: Indices;
  readonly columnIndices: Indices;
  readonly values: Values;
}

/** Compressed sparse columns: column `j` has the entries from `columnStarts[j]` up to `columnStarts[j + 1]`. */
export interface Csc<Indices = ArrayLike<number>, Values = ArrayLike<number>> {
  readonly rows: number;
  readonly columns: number;
  readonly columnStarts: Indices;
  readonly rowIndices: Indices;
  readonly values: Values;
}

/** One size for all blocks, with a smaller last block if it does not divide the length; or the size of each block. */
export type BlockSizes = number | ArrayLike<number>;

/** How to cut a matrix into blocks: rows and columns alike, or each in its own way. */
export type Blocking = BlockSizes | { readonly rows: BlockSizes; readonly columns: BlockSizes };

/** Every block that holds an entry is stored. Entries in the same place add up. */
export function fromTriplets(triplets: Triplets, blocking: Blocking = 1): Packed {
  const { rowIndices, columnIndices, values } = triplets;
  const sizes = typeof blocking === 'object' && 'rows' in blocking ? blocking : { rows: blocking, columns: blocking };
  const rows = layoutOf('row', triplets.rows, sizes.rows);
  const columns = layoutOf('column', triplets.columns, sizes.columns);
  if (rowIndices.length !== values.length || columnIndices.length !== values.length) {
    const indices = `${rowIndices.length} row indices and ${columnIndices.length} column indices`;
    throw new ShapeError(`There are ${values.length} values for ${indices}.`);
  }
  checkFinite(values, 'the matrix');
  const blocks = { rows: blocksOf('row', rowIndices, rows), columns: blocksOf('column', columnIndices, columns) };
  return Arena.lend((arena) => {
    const { matrix, addresses } = BlockMatrix.withPattern(arena, rows, columns, blocks);
    const { f64 } = arena;
    for (let at = 0; at < values.length; at++) {
      const row = rowIndices[at] - rows.start(blocks.rows[at]);
      const column = columnIndices[at] - columns.start(blocks.columns[at]);
      f64[(addresses[at] >>> 3) + column * rows.size(blocks.rows[at]) + row] += values[at];
    }
    return pack(matrix);
  });
}

/** The entries that are not zero, with ascending rows in each column. */
export function toCsc({ pattern, values: stored }: Packed): Csc<Int32Array, Float64Array> {
  const { rows, columns, start, blockRows, offsets } = pattern;
  let count = 0;
  for (let at = 0; at < stored.length; at++) if (stored[at] !== 0) count++;
  const columnStarts = new Int32Array(columns.length + 1);
  const rowIndices = new Int32Array(count);
  const values = new Float64Array(count);
  for (let block = 0, column = 0, to = 0; block < columns.count; block++) {
    for (let within = 0; within < columns.size(block); within++, columnStarts[++column] = to) {
      for (let entry = start[block]; entry < start[block + 1]; entry++) {
        const height = rows.size(blockRows[entry]);
        for (let row = 0, from = offsets[entry] + within * height; row < height; row++, from++) {
          if (stored[from] === 0) continue;
          rowIndices[to] = rows.start(blockRows[entry]) + row;
          values[to++] = stored[from];
        }
      }
    }
  }
  return { rows: rows.length, columns: columns.length, columnStarts, rowIndices, values };
}

export function cscToTriplets<Indices extends ArrayLike<number>, Values extends ArrayLike<number>>(
  csc: Csc<Indices, Values>,
): Triplets<Indices | Int32Array, Values> {
  const { rows, columns, columnStarts, rowIndices, values } = csc;
  if (columnStarts.length !== columns + 1 || columnStarts[0] !== 0 || columnStarts[columns] !== values.length) {
    throw new ShapeError(`columnStarts needs ${columns + 1} numbers that go from 0 to ${values.length}.`);
  }
  const columnIndices = new Int32Array(values.length);
  for (let column = 0; column < columns; column++) {
    const [begin, end] = [columnStarts[column], columnStarts[column + 1]];
    if (!(Number.isInteger(end) && begin <= end))
      throw new RangeError(`Column ${column} goes from ${begin} to ${end}.`);
    columnIndices.fill(column, begin, end);
  }
  return { rows, columns, rowIndices, columnIndices, values };
}

export function checkFinite(values: ArrayLike<number>, what: string): void {
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at]))
      throw new RangeError(`Value ${at} of ${what} is ${values[at]}, not a finite number.`);
  }
}

function layoutOf(what: string, length: number, sizes: BlockSizes): Layout {
  if (!Number.isInteger(length) || length < 0 || length > LONGEST_SIDE) {
    throw new RangeError(`The number of ${what}s is a whole number from 0 to ${LONGEST_SIDE}, not ${length}.`);
  }
  const layout = typeof sizes === 'number' ? evenLayout(length, sizes) : new Layout(sizes);
  if (layout.length === length) return layout;
  throw new ShapeError(`The block sizes add up to ${layout.length}, but the matrix has ${length} ${what}s.`);
}

function blocksOf(what: string, indices: ArrayLike<number>, layout: Layout): Int32Array {
  const blockOf = new Int32Array(layout.length);
  for (let block = 0, at = 0; block < layout.count; block++) while (at < layout.start(block + 1)) blockOf[at++] = block;
  const blocks = new Int32Array(indices.length);
  for (let at = 0; at < indices.length; at++) {
    const index = indices[at];
    if (!Number.isInteger(index) || index < 0 || index >= blockOf.length) {
      throw new RangeError(`Entry ${at} is in ${what} ${index}, but there are ${blockOf.length}, counted from 0.`);
    }
    blocks[at] = blockOf[index];
  }
  return blocks;
}
