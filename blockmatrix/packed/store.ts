/** Copies between packed matrices and the store. */

import { BlockMatrix } from '../block-matrix.ts';
import { DenseVector } from '../dense-vector.ts';
import { Arena } from '../wasm/arena.ts';
import { Pattern, type Packed } from './pattern.ts';

export function pack({ arena, rows, columns, index }: BlockMatrix): Packed {
  const start = new Int32Array(columns.count + 1);
  const blockRows = new Int32Array(index.count);
  for (let column = 0, to = 0; column < columns.count; start[++column] = to) {
    for (let entry = index.begin[column]; entry < index.end[column]; entry++) blockRows[to++] = index.rows[entry];
  }
  const pattern = new Pattern(rows, columns, start, blockRows);
  const values = new Float64Array(pattern.valueCount);
  const { f64 } = arena;
  for (let column = 0, to = 0; column < columns.count; column++) {
    for (let entry = index.begin[column]; entry < index.end[column]; entry++) {
      const end = to + columns.size(column) * rows.size(index.rows[entry]);
      for (let from = index.addresses[entry] >>> 3; to < end;) values[to++] = f64[from++];
    }
  }
  return { pattern, values };
}

/** A store whose blocks lie in `values`, in the pattern's order. */
function storeOver(values: DenseVector, pattern: Pattern): BlockMatrix {
  const { rows, columns, start, blockRows, offsets } = pattern;
  const counts = new Int32Array(columns.count);
  for (let column = 0; column < columns.count; column++) counts[column] = start[column + 1] - start[column];
  const store = new BlockMatrix(values.arena, rows, columns, counts);
  for (let column = 0; column < columns.count; column++) {
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      store.index.insert(blockRows[entry], column, values.address + 8 * offsets[entry]);
    }
  }
  return store;
}

/** A copy of one of the store's views of a matrix. */
export function packView({ pattern, values }: Packed, view: (store: BlockMatrix) => BlockMatrix): Packed {
  return Arena.lend((arena) => pack(view(storeOver(DenseVector.from(arena, values), pattern))));
}
