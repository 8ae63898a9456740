/** Reads runs of usual observations and points, wherever their line breaks are. */

import { emptyDoubles, emptyInts, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { Columns } from '../../assembly/columns.ts';
import { cursor } from '../../text/assembly/cursor.ts';

export class Observations {
  columns!: Columns;
  /** The rows of a table of reprojections, as in radial.ts. */
  ends!: Ints;
  values!: Doubles;
}

export class Points {
  columns!: Columns;
  ids!: Ints;
  values!: Doubles;
}

/** Reads up to `most`, from number `first` on. */
export function readObservations(first: i32, most: i32, cameras: i32, points: i32): Observations {
  const run: Observations = { columns: new Columns(most), ends: emptyInts(2 * most), values: emptyDoubles(5 * most) };
  for (let count = 0; count < most && readObservation(run, first + count, cameras, points);) count++;
  return run;
}

export function readPoints(first: i32, most: i32, cameras: i32): Points {
  const run: Points = { columns: new Columns(most), ids: emptyInts(most), values: emptyDoubles(3 * most) };
  for (let count = 0; count < most && readPoint(run, first + count, cameras);) count++;
  return run;
}

function readObservation(run: Observations, row: i32, cameras: i32, points: i32): bool {
  const at = cursor.at;
  const line = cursor.line;
  const camera = nextNumber();
  const point = nextNumber();
  const u = nextNumber();
  const v = nextNumber();
  if (!isIndex(camera, cameras) || !isIndex(point, points) || u !== u || v !== v) return retreat(at, line);
  run.columns.add(0, row, cursor.line);
  run.ends.push(cameras + i32(point));
  run.ends.push(i32(camera));
  run.values.push(u);
  run.values.push(-v);
  run.values.push(1);
  run.values.push(0);
  run.values.push(1);
  return true;
}

function readPoint(run: Points, row: i32, cameras: i32): bool {
  const at = cursor.at;
  const line = cursor.line;
  const x = nextNumber();
  const first = cursor.line;
  const y = nextNumber();
  const z = nextNumber();
  if (x !== x || y !== y || z !== z) return retreat(at, line);
  // The cameras' table, if there is one, comes first.
  run.columns.add(min(cameras, 1), 3 * row, first);
  run.ids.push(cameras + row);
  run.values.push(x);
  run.values.push(y);
  run.values.push(z);
  return true;
}

/** On this line or a later one. NaN if it is unusual, or beyond the text. */
function nextNumber(): f64 {
  while (!cursor.hasField()) if (!cursor.nextLine()) return NaN;
  return cursor.number();
}

function isIndex(value: f64, count: i32): bool {
  return value >= 0 && value < count && value === floor(value);
}

function retreat(at: usize, line: i32): bool {
  cursor.at = at;
  cursor.line = line;
  return false;
}
