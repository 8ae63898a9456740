/** Orthogonal decompositions of small dense matrices: spans, null spaces, triangles and least squares. */

import {
  addMultiple,
  copied,
  dot,
  identity,
  norm,
  scaled,
  tabulate,
  times,
  timesTransposed,
  transposed,
  type Rows,
} from './rows.ts';
import { DEPENDENT, ROUNDING } from './tolerances.ts';

/** Some tens of 2⁻⁵². With 1e-13, windows beside edges of σ = 1e-12 are wrong by up to 2e-4. */
const LEAST_CANCELLED = 1e-14;

/** An orthonormal basis that grows by Gram-Schmidt. */
export class Basis {
  readonly rows: number[][] = [];

  /** The part of a vector outside the span. The second pass removes what rounding left of the first. */
  remainder(vector: readonly number[]): number[] {
    const rest = vector.slice();
    for (let pass = 0; pass < 2; pass++) for (const row of this.rows) addMultiple(rest, -dot(rest, row), row);
    return rest;
  }

  /** Returns whether the vector was independent: whether more than `DEPENDENT` times `size` was left of it. */
  add(vector: readonly number[], size = norm(vector)): boolean {
    if (this.rows.length === vector.length) return false;
    const rest = this.remainder(vector);
    const length = norm(rest);
    if (!(length > DEPENDENT * size)) return false;
    this.rows.push(scaled(rest, 1 / length));
    return true;
  }

  /** Adds `count` of the vectors, each time the one with the longest remainder times its weight. Returns their indices. */
  addLongest(vectors: Rows, count: number, weightOf: (index: number) => number = () => 1): number[] {
    const rests = vectors.map((vector) => this.remainder(vector));
    const chosen: number[] = [];
    while (chosen.length < count) {
      const lengths = rests.map((rest, at) => (norm(rest) > DEPENDENT ? norm(rest) * weightOf(at) : 0));
      const best = lengths.reduce((longest, length, at) => (length > lengths[longest] ? at : longest), 0);
      if (!(lengths[best] > 0 && this.add(rests[best], 0))) break;
      const added = this.rows[this.rows.length - 1];
      for (const rest of rests) addMultiple(rest, -dot(rest, added), added);
      chosen.push(best);
    }
    return chosen;
  }
}

/** An orthonormal basis of the rows' span. Each is judged by its own length, unless a `size` is given for all. */
export function orthonormal(rows: Rows, size?: number): number[][] {
  const basis = new Basis();
  for (const row of rows) basis.add(row, size);
  return basis.rows;
}

/** An orthonormal basis of the vectors that all rows are orthogonal to. `size` is as for `orthonormal`. */
export function nullSpace(rows: Rows, columns: number, size?: number): number[][] {
  const basis = new Basis();
  for (const row of rows) basis.add(row, size);
  const rank = basis.rows.length;
  if (rank < columns) basis.addLongest(identity(columns), columns - rank);
  return basis.rows.slice(rank);
}

/** The rows of Qᵀ·A, for an orthogonal Q. */
export interface Echelon {
  /** Each starts in a later column than the one before, which `leads` has. */
  readonly triangle: number[][];
  readonly leads: number[];
  /** These are zero in the columns that were reduced. */
  readonly rest: number[][];
}

/**
 * Reduces the first `count` columns by Givens rotations, in place. Beside each entry it keeps the size of the terms that
 * went into it, and an entry that has cancelled becomes zero, so that neither the units of the columns nor the weights
 * of the rows decide the rank. Columns from `width` on are right-hand sides, and do not count for the size of a row.
 */
export function triangularize(rows: number[][], count: number, width = count): Echelon {
  const lengths = rows.map((values) => Math.sqrt(dot(values.slice(0, width), values)));
  // What is left of a heavy row's cancellation may be all that a light row said, so the lightest sets the bar.
  const lightest = lightestShare(lengths);
  const harmless = DEPENDENT * lightest;
  const cancelled = Math.max(LEAST_CANCELLED, harmless);
  const units = columnUnits(rows, width);
  const open = rows.map((values) => {
    const length = units.reduce((sum, unit, at) => sum + values[at] ** 2 / unit, 0);
    const floor = (Math.min(ROUNDING, harmless) / cancelled) ** 2 * length;
    return { values, squares: values.map((entry, at) => entry * entry + (at < width ? floor * units[at] : 0)) };
  });
  const dropCancelled = ({ values, squares }: TrackedRow, at: number) => {
    if (values[at] ** 2 <= cancelled ** 2 * squares[at]) values[at] = 0;
  };
  const [triangle, leads]: [number[][], number[]] = [[], []];
  for (let column = 0; column < count && open.length > 0; column++) {
    for (const row of open) dropCancelled(row, column);
    const pivot = (lightest < DEPENDENT ? rotateIntoLargest : rotateUpwards)(open, column);
    if (pivot < 0) continue;
    triangle.push(open.splice(pivot, 1)[0].values);
    leads.push(column);
  }
  for (const row of open) for (let at = count; at < row.values.length; at++) dropCancelled(row, at);
  return { triangle, leads, rest: open.map(({ values }) => values) };
}

/**
 * Each column's squared length over the median one's, but at least 1. A column with a lever of the earth's size must not
 * make all else in its rows look like rounding.
 */
function columnUnits(rows: Rows, width: number): number[] {
  const squares = new Float64Array(width);
  for (const row of rows) for (let at = 0; at < width; at++) squares[at] += row[at] * row[at];
  const used = squares.filter((square) => square > 0).sort();
  return copied(squares).map((square) => Math.max(1, square / used[used.length >> 1] || 1));
}

/** The least of some lengths that are not zero, as a share of the greatest. */
function lightestShare(lengths: readonly number[]): number {
  const heaviest = lengths.reduce((most, length) => Math.max(most, length), 0);
  return lengths.reduce((least, length) => (length > 0 ? Math.min(least, length / heaviest) : least), 1);
}

/** An X that minimises ‖A·X − B‖. Its rows are zero for the columns of A that depend on earlier ones. */
export function leastSquares(a: Rows, b: Rows): number[][] {
  const columns = a[0].length;
  const { triangle, leads } = triangularize(
    a.map((row, at) => row.concat(b[at])),
    columns,
  );
  const solution = tabulate(columns, b[0].length, () => 0);
  for (let at = leads.length - 1; at >= 0; at--) {
    const row = triangle[at];
    const rest = row.slice(columns);
    for (let later = leads[at] + 1; later < columns; later++) addMultiple(rest, -row[later], solution[later]);
    solution[leads[at]] = scaled(rest, 1 / row[leads[at]]);
  }
  return solution;
}

/** The shortest x that minimises ‖A·x − b‖, which lies in the span of A's rows. */
export function shortestSolution(a: Rows, b: readonly number[]): number[] {
  const span = orthonormal(a, Math.max(...a.map(norm)));
  if (span.length === 0) return a[0].map(() => 0);
  const weights = leastSquares(
    timesTransposed(a, span),
    b.map((entry) => [entry]),
  );
  return times(transposed(weights), span)[0];
}

interface TrackedRow {
  readonly values: number[];
  /** For each value, the sum of the squares of its terms. */
  readonly squares: number[];
}

/** Rotates neighbours, so that k dense columns in front of a triangle of n take O(k·n²). Returns the row that is left, or −1. */
function rotateUpwards(rows: readonly TrackedRow[], column: number): number {
  let pivot = -1;
  for (let row = rows.length - 1; row >= 0; row--) {
    if (rows[row].values[column] === 0) continue;
    if (pivot >= 0) rotate(rows[row], rows[pivot], column);
    pivot = row;
  }
  return pivot;
}

/** The same where weights differ widely. A heavy row with a small entry would swamp a light neighbour. */
function rotateIntoLargest(rows: readonly TrackedRow[], column: number): number {
  const sizeOf = (row: number) => Math.abs(rows[row].values[column]);
  const pivot = rows.reduce((largest, _, row) => (sizeOf(row) > sizeOf(largest) ? row : largest), 0);
  if (sizeOf(pivot) === 0) return -1;
  for (let row = rows.length - 1; row >= 0; row--)
    if (row !== pivot && sizeOf(row) > 0) rotate(rows[pivot], rows[row], column);
  return pivot;
}

/** Moves the lower row's entry in a column into the upper row's. Both are zero before that column. */
function rotate(upper: TrackedRow, lower: TrackedRow, column: number): void {
  const length = Math.sqrt(upper.values[column] ** 2 + lower.values[column] ** 2);
  const cos = upper.values[column] / length;
  const sin = lower.values[column] / length;
  for (let at = column; at < upper.values.length; at++) {
    const value = upper.values[at];
    const square = upper.squares[at];
    upper.values[at] = cos * value + sin * lower.values[at];
    lower.values[at] = cos * lower.values[at] - sin * value;
    upper.squares[at] = cos * cos * square + sin * sin * lower.squares[at];
    lower.squares[at] = cos * cos * lower.squares[at] + sin * sin * square;
  }
  lower.values[column] = 0;
}
