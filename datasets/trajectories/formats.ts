/** The trajectory formats, which have a pose in each row, and how they are told apart. */

import type { InputFormat } from '../format.ts';
import {
  EUROC,
  isUnit,
  KITTI,
  poseOfMatrix,
  quaternionOrderIn,
  suggestsNanoseconds,
  TUM,
  type Layout,
} from './layouts.ts';
import { readTrajectory } from './reader.ts';
import { headOf, type TableHead } from './table.ts';

/** EuRoC's own files have a velocity and two biases after the pose. */
const EUROC_STATE_COLUMNS = 17;

export const TRAJECTORY_INPUTS = [TUM, KITTI, EUROC].map((layout): InputFormat => ({
  name: layout.name,
  resembles: ([file]) => file !== undefined && layoutOf(headOf(file)) === layout,
  read: (files, options) => readTrajectory(files, layout, options),
}));

/** By the first row that fits one, so that a damaged row before it gets an error with its line. */
function layoutOf(head: TableHead): Layout | undefined {
  return head.rows.map((row) => layoutOfRow(row, head)).find((layout) => layout !== undefined);
}

function layoutOfRow(row: readonly number[], { headings, rows, isDelimited }: TableHead): Layout | undefined {
  if (row.length < TUM.columns || Number.isNaN(row[0])) return undefined;
  const order = quaternionOrderIn(headings);
  if (order) return order === TUM.quaternionOrder ? TUM : EUROC;
  if (row.length === KITTI.columns && (!isDelimited || poseOfMatrix(row))) return KITTI;
  // A delimited table in seconds is a TUM file that a spreadsheet has saved.
  if (row.length === TUM.columns) return isDelimited && suggestsNanoseconds(rows) ? EUROC : TUM;
  return (isDelimited || row.length === EUROC_STATE_COLUMNS) && isUnit(row.slice(4, 8)) ? EUROC : undefined;
}
