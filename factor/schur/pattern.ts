import { BlockMatrix, type Coordinates } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { neighborLists } from '../cholesky/plan-matrix.ts';
import { NO_LISTS, type BlockGraph } from '../ordering/block-graph.ts';

/** The blocks of a symmetric matrix, numbered. A *node* is a block column, and `sizes` are the nodes'. */
export interface BlockPattern extends Coordinates {
  readonly sizes: Int32Array;
}

/** A matrix, with the address of each block of its pattern. */
export interface NumberedMatrix {
  readonly matrix: BlockMatrix;
  readonly addresses: Int32Array;
}

/** Numbers the blocks column after column. */
export function numberBlocks(matrix: BlockMatrix): NumberedMatrix & BlockPattern {
  const { arena, columns } = matrix;
  const { rows, addresses, begin, end, count } = matrix.index;
  const blocks = blockPasses.listBlocks(arena, rows, addresses, begin, end, columns.count, count);
  return { matrix, ...blocks, sizes: columns.sizes() };
}

export function zeroMatrix(arena: Arena, pattern: BlockPattern): NumberedMatrix {
  return BlockMatrix.withPattern(arena, new Layout(pattern.sizes), new Layout(pattern.sizes), pattern);
}

export function graphOf({ sizes, rows, columns }: BlockPattern): BlockGraph {
  return { sizes, neighbors: neighborLists(sizes.length, rows, columns), cliques: NO_LISTS };
}

/** The number of doubles in all blocks. */
export function entryCount({ sizes, rows, columns }: BlockPattern): number {
  let count = 0;
  for (let block = 0; block < rows.length; block++) count += sizes[rows[block]] * sizes[columns[block]];
  return count;
}
