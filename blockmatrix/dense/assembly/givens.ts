/** Givens QR of dense matrices, whose rows lie end to end. */

import { doubles, ints, type Doubles } from '../../wasm/assembly/arrays.ts';
import { Cancellation } from './cancellation.ts';
import { TrackedRows } from './tracked-rows.ts';

/** The rows of Qᵀ·[A b], for an orthogonal Q. */
@unmanaged
export class Echelon {
  /** Each row starts in a later column than the one before. */
  triangle!: Doubles;
  /** What is left of b in the rows that are zero in A. */
  rest!: Doubles;
}

/** For the rows of [A b], where A has `width` columns. */
export function triangularize(values: Doubles, width: i32): Echelon {
  const rows = tracked(values, width, width + 1);
  rows.sortFrom(0);
  rows.reduce(width);
  return { triangle: rows.triangleValues(), rest: rows.restValues(width) };
}

/**
 * For the rows of [A B], where A has `width` of the `columns`: an X that minimises ‖A·X − B‖. Its rows are zero for the columns
 * of A that depend on earlier ones.
 */
export function leastSquares(values: Doubles, width: i32, columns: i32): Doubles {
  const rows = tracked(values, width, columns);
  rows.reduce(width);
  const triangle = rows.triangleValues();
  const sides = columns - width;
  const solution = doubles(width * sides);
  for (let row = rows.leads.length - 1; row >= 0; row--) {
    const lead = rows.leads[row];
    const first = row * columns;
    for (let side = 0; side < sides; side++) {
      let rest = triangle[first + width + side];
      for (let later = lead + 1; later < width; later++)
        rest -= triangle[first + later] * solution[later * sides + side];
      solution[lead * sides + side] = rest * (1 / triangle[first + lead]);
    }
  }
  return solution;
}

function tracked(values: Doubles, width: i32, columns: i32): TrackedRows {
  const targets = ints(columns);
  for (let at = 0; at < columns; at++) targets[at] = at;
  const cancellation = new Cancellation(width);
  targets.length = width;
  for (let from = 0; from < values.length; from += columns) cancellation.measure(values, from, targets);
  cancellation.settle();
  targets.length = columns;
  const rows = new TrackedRows(values.length / columns, columns, cancellation);
  for (let from = 0; from < values.length; from += columns) rows.add(values, from, targets, cancellation.units);
  return rows;
}
