import type { BlockMatrix } from '../blockmatrix/block-matrix.ts';
import { softestDirections, stiffen } from './diagnosis/directions.ts';

/** A diagonal entry so many times its own size keeps its unknown in place to the last digit. */
const PINNED = 1e30;

/** Ways to take a freedom out of the normal equations. Neither changes the cost that can be reached. */
export interface Holds {
  /** Entries of increments that stay zero: one for each way in which several vertices can move together. */
  readonly pinned: readonly { readonly vertex: number; readonly entry: number }[];
  /** Vertices that are free on their own, in so many directions. These turn as it moves, and steps keep across them. */
  readonly loose: readonly { readonly vertex: number; readonly count: number }[];
}

export function applyHolds({ pinned, loose }: Holds, hessian: BlockMatrix, variableOf: Int32Array): void {
  for (const { vertex, count } of loose) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    stiffen(block, softestDirections(block, count));
  }
  for (const { vertex, entry } of pinned) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const at = entry * (hessian.rows.size(variableOf[vertex]) + 1);
    block[at] = PINNED * (block[at] || 1);
  }
}
