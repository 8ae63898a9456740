import type { Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** The blocks of a symmetric matrix, numbered. A *node* is a block column, and `sizes` are the nodes'. */
export class BlockPattern {
  sizes!: Ints;
  rows!: Ints;
  columns!: Ints;
}

/** The number of doubles in some of the blocks, or else in all. */
export function entryCount(pattern: BlockPattern, blocks: Ints | null): f64 {
  const sizes = pattern.sizes;
  let count: f64 = 0;
  for (let at = 0, end = blocks ? blocks.length : pattern.rows.length; at < end; at++) {
    const block = blocks ? blocks[at] : at;
    count += f64(sizes[pattern.rows[block]]) * sizes[pattern.columns[block]];
  }
  return count;
}
