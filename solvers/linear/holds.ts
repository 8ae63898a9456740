import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { stiffenSoftest } from '../../blockmatrix/dense/softest.ts';
import type { Holds } from '../structure/pins.ts';

/** A diagonal entry so many times its own size keeps its unknown in place to the last digit. */
const PINNED = 1e30;
/** Of a block's mean diagonal: far above its rounding, and too little to slow what the edges decide. */
const DAMPING = 1e-9;

export function applyHolds(
  { pinned, loose = [], damped = [] }: Holds,
  hessian: BlockMatrix,
  variableOf: Int32Array,
): void {
  for (const { vertex, count } of loose) stiffenSoftest(hessian.block(variableOf[vertex], variableOf[vertex]), count);
  for (const vertex of damped) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const size = hessian.rows.size(variableOf[vertex]);
    let trace = 0;
    for (let at = 0; at < block.length; at += size + 1) trace += block[at];
    for (let at = 0; at < block.length; at += size + 1) block[at] += (DAMPING * trace) / size;
  }
  for (const { vertex, entries } of pinned) {
    const block = hessian.block(variableOf[vertex], variableOf[vertex]);
    const step = hessian.rows.size(variableOf[vertex]) + 1;
    for (const entry of entries) block[entry * step] = PINNED * (block[entry * step] || 1);
  }
}
