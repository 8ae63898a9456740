/** What is done to the few blocks that are not worth a kernel. */

import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';

/**
 * Adds the block at the address `source` to the one at `target`, or to a part of it, where its rows and columns are
 * `rowStep` and `columnStep` doubles apart.
 */
export function addBlock(
  f64: Float64Array,
  source: number,
  rows: number,
  columns: number,
  target: number,
  rowStep: number,
  columnStep: number,
): void {
  for (let column = 0, from = source >>> 3; column < columns; column++) {
    let to = (target >>> 3) + column * columnStep;
    for (let row = 0; row < rows; row++, to += rowStep) f64[to] += f64[from++];
  }
}

/** Adds to the diagonal, and makes each diagonal block whole from its upper half. `blocks` are their addresses. */
export function finishDiagonal({ arena, columns }: BlockMatrix, blocks: Int32Array, added?: DenseVector): void {
  const { f64 } = arena;
  const values = added?.values;
  for (let node = 0; node < columns.count; node++) {
    const size = columns.size(node);
    const first = blocks[node] >>> 3;
    for (let column = 0; column < size; column++) {
      if (values) f64[first + column * (size + 1)] += values[columns.start(node) + column];
      for (let row = 0; row < column; row++) f64[first + row * size + column] = f64[first + column * size + row];
    }
  }
}
