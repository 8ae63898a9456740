/** The blocks on and above the diagonal of a packed matrix, which are all that a Cholesky factorisation reads. */

import type { Pattern } from '../../blockmatrix/packed/pattern.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { PlacedBlocks } from '../cholesky/block-cholesky.ts';
import { NO_LISTS, type BlockGraph } from '../ordering/block-graph.ts';

/** Their graph, with ascending neighbours. O(blocks). */
export function upperGraph({ columns, start, blockRows }: Pattern): BlockGraph {
  const { count } = columns;
  const sizes = new Int32Array(count);
  // A node's list ends at `bounds[node + 1]`. That entry counts the one before, and then moves from begin to end.
  const bounds = new Int32Array(count + 2);
  for (let column = 0; column < count; column++) {
    const begin = start[column];
    let entry = begin;
    for (const end = start[column + 1]; entry < end; entry++) {
      const row = blockRows[entry];
      if (row >= column) break;
      bounds[row + 2]++;
    }
    bounds[column + 2] = entry - begin;
    sizes[column] = columns.size(column);
  }
  for (let node = 0, sum = 0; node < count; node++) bounds[node + 2] = sum += bounds[node + 2];
  const items = new Int32Array(bounds[count + 1]);
  for (let column = 0; column < count; column++) {
    let to = bounds[column + 1];
    for (let entry = start[column], end = start[column + 1]; entry < end; entry++) {
      const row = blockRows[entry];
      if (row >= column) break;
      items[to++] = row;
      items[bounds[row + 1]++] = column;
    }
    bounds[column + 1] = to;
  }
  return { sizes, neighbors: { count, start: bounds, items }, cliques: NO_LISTS };
}

/** Where they are, if all of the matrix's values are at `values`. */
export function upperBlocks(arena: Arena, values: number, pattern: Pattern): PlacedBlocks {
  const { columns, start, blockRows, columnOffsets } = pattern;
  const end = new Int32Array(columns.count);
  const addresses = new Int32Array(blockRows.length);
  let count = 0;
  for (let column = 0; column < columns.count; column++) {
    const rowBytes = 8 * columns.size(column);
    let address = (values + 8 * columnOffsets[column]) | 0;
    let entry = start[column];
    for (const last = start[column + 1]; entry < last; entry++) {
      const row = blockRows[entry];
      if (row > column) break;
      addresses[entry] = address;
      address = (address + rowBytes * columns.size(row)) | 0;
    }
    end[column] = entry;
    count += entry - start[column];
  }
  return { arena, columns, index: { rows: blockRows, addresses, begin: start, end, count } };
}
