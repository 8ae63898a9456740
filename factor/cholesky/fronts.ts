/** Reads and writes `FRONT` records from JavaScript. */

import { triangleBytes, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import type { Plan } from './analyze.ts';
import { FRONT, VARIABLE } from './records.ts';
import type { Workspace } from './workspace.ts';

export function frontBytes(variableCount: number, childCount: number): number {
  return FRONT.lists + 4 * (variableCount + childCount);
}

/** The size of the update matrix of a front with so many rows below its pivots. */
export function updateBytes(rows: number): number {
  return triangleBytes(rows + 1);
}

/** Writes the record of one of a plan's fronts, with no children yet. `names` turns the plan's nodes into variables. */
export function writeFront(
  i32: Int32Array,
  address: number,
  plan: Plan,
  front: number,
  panel: number,
  update: number,
  names?: Int32Array,
): void {
  const { start, items } = plan.variables;
  i32[(address + FRONT.columns) >>> 2] = plan.columns[front];
  i32[(address + FRONT.rows) >>> 2] = plan.rows[front];
  i32[(address + FRONT.panel) >>> 2] = panel;
  i32[(address + FRONT.update) >>> 2] = update;
  i32[(address + FRONT.pivotCount) >>> 2] = plan.pivotCount[front];
  i32[(address + FRONT.variableCount) >>> 2] = start[front + 1] - start[front];
  i32[(address + FRONT.childCount) >>> 2] = 0;
  let to = (address + FRONT.lists) >>> 2;
  for (let at = start[front], end = start[front + 1]; at < end; at++) i32[to++] = names ? names[items[at]] : items[at];
}

/** The record must have been given room for the child. */
export function addChild(i32: Int32Array, address: number, child: number): void {
  const earlier = i32[(address + FRONT.childCount) >>> 2]++;
  i32[((address + FRONT.lists) >>> 2) + i32[(address + FRONT.variableCount) >>> 2] + earlier] = child;
}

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
