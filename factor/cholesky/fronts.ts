/** Reads `FRONT` records from JavaScript. */

import { triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { FRONT, VARIABLE } from './records.ts';
import type { Workspace } from './workspace.ts';

/** A scalar column of the matrix: an entry of a variable. */
export interface Pivot {
  readonly variable: number;
  readonly entry: number;
}

/** The pivots of a factorised front that were held. */
export function heldPivotsOf(workspace: Workspace, address: number): Pivot[] {
  const { i32, f64 } = workspace.arena;
  const panel = i32[(address + FRONT.panel) >>> 2];
  const held = [];
  for (let pivot = 0, column = 0; pivot < i32[(address + FRONT.pivotCount) >>> 2]; pivot++) {
    const variable = i32[((address + FRONT.lists) >>> 2) + pivot];
    const size = i32[(workspace.variable(variable) + VARIABLE.size) >>> 2];
    for (let entry = 0; entry < size; entry++, column++) {
      if (f64[(panel + triangleOffset(column, column)) >>> 3] === 0) held.push({ variable, entry });
    }
  }
  return held;
}
