import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { softestDirections, stiffen } from '../structure/directions.ts';

/** A diagonal entry so many times its own size keeps its unknown in place to the last digit. */
const PINNED = 1e30;
/** Of a block's mean diagonal: far above its rounding, and too little to slow what the edges decide. */
const DAMPING = 1e-9;

/** Ways to take a freedom out of the normal equations. None changes the cost that can be reached. */
export interface Holds {
  /** Entries of increments that stay zero: one for each way in which several vertices can move together. */
  readonly pinned: readonly { readonly vertex: number; readonly entry: number }[];
  /** Vertices that are free on their own, in so many directions. These turn as it moves, and steps keep across them. */
  readonly loose: readonly { readonly vertex: number; readonly count: number }[];
  /** Vertices that are held back a little in all directions, so that a step is the shortest of those that do as well. */
  readonly damped?: readonly number[];
}

export function applyHolds({ pinned, loose, damped = [] }: Holds, hessian: BlockMatrix, variableOf: Int32Array): void {
  for (const { vertex, count } of loose) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    stiffen(block, softestDirections(block, count));
  }
  for (const vertex of damped) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const size = hessian.rows.size(variableOf[vertex]);
    let trace = 0;
    for (let at = 0; at < block.length; at += size + 1) trace += block[at];
    for (let at = 0; at < block.length; at += size + 1) block[at] += (DAMPING * trace) / size;
  }
  for (const { vertex, entry } of pinned) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const at = entry * (hessian.rows.size(variableOf[vertex]) + 1);
    block[at] = PINNED * (block[at] || 1);
  }
}
