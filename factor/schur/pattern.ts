import { BlockMatrix, type Coordinates } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { neighborLists } from '../cholesky/plan-matrix.ts';
import { NO_LISTS, type BlockGraph } from '../ordering/block-graph.ts';
import { schurPasses } from './passes.ts';

/** The blocks of a symmetric matrix, numbered. A *node* is a block column, and `sizes` are the nodes'. */
export interface BlockPattern extends Coordinates {
  readonly sizes: Int32Array;
  /** Its problem's, if it has one. */
  readonly arena?: Arena;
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
  return { matrix, arena, ...blocks, sizes: columns.sizes() };
}

export function zeroMatrix(arena: Arena, pattern: BlockPattern): NumberedMatrix {
  return BlockMatrix.withPattern(arena, new Layout(pattern.sizes), new Layout(pattern.sizes), pattern);
}

export function graphOf({ sizes, rows, columns }: BlockPattern): BlockGraph {
  return { sizes, neighbors: neighborLists(sizes.length, rows, columns), cliques: NO_LISTS };
}

/** The number of doubles in some of the blocks, or else in all. */
export function entryCount(pattern: BlockPattern, blocks?: Int32Array): number {
  return inArenaOf(pattern, (arena) => schurPasses.entryCount(arena, pattern, blocks));
}

/** For a pass over a pattern. The pages that it touches in a problem's arena then serve the factor. */
export function inArenaOf<Result>({ arena }: BlockPattern, work: (arena: Arena) => Result): Result {
  return arena ? work(arena) : Arena.scratch(work);
}
