/** Orthogonal decompositions of small dense matrices: spans, null spaces and least squares. */

import { Arena } from '../wasm/arena.ts';
import { givens } from './givens.ts';
import {
  addMultiple,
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
import { DEPENDENT } from './tolerances.ts';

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

/** An X that minimises ‖A·X − B‖. Its rows are zero for the columns of A that depend on earlier ones. */
export function leastSquares(a: Rows, b: Rows): number[][] {
  const [width, sides] = [a[0].length, b[0].length];
  const rows = new Float64Array(a.length * (width + sides));
  for (let at = 0; at < a.length; at++) {
    rows.set(a[at], at * (width + sides));
    rows.set(b[at], at * (width + sides) + width);
  }
  const solution = Arena.scratch((arena) => givens.leastSquares(arena, rows, width, width + sides));
  return tabulate(width, sides, (row, side) => solution[row * sides + side]);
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
