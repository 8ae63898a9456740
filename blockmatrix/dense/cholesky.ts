/** Cholesky's elimination on small semidefinite matrices, judged with their diagonal scaled to 1. */

import { addMultiple, scaled, type Rows } from './rows.ts';
import { mapEigenvalues, triangleSize } from './symmetric.ts';
import { ROUNDING } from './tolerances.ts';

export type Definiteness = 'definite' | 'singular' | 'indefinite';

let work = new Float64Array(triangleSize(6));

/** Classifies the information matrix packed at `offset`. The units of its rows do not matter. */
export function definiteness(packed: Float64Array, offset: number, size: number): Definiteness {
  if (eliminate(packed, offset, size, 0, ROUNDING) === 'definite') return 'definite';
  // A slightly larger diagonal lifts the eigenvalues that are negative only by rounding above zero.
  return eliminate(packed, offset, size, ROUNDING * size, 0) === 'indefinite' ? 'indefinite' : 'singular';
}

/**
 * Gaussian elimination on a copy whose diagonal is larger by the share `lift`. Rows of zeros make it singular, and any
 * other pivot that is not above the share `least` of its diagonal entry makes it indefinite.
 */
function eliminate(packed: Float64Array, offset: number, size: number, lift: number, least: number): Definiteness {
  const count = triangleSize(size);
  if (work.length < count) work = new Float64Array(count);
  const matrix = work;
  for (let at = 0; at < count; at++) matrix[at] = packed[offset + at];
  let kind: Definiteness = 'definite';
  for (let width = size, diagonal = 0; width > 0; diagonal += width--) {
    const given = packed[offset + diagonal];
    const pivot = matrix[diagonal] + lift * given;
    if (!(pivot > 0 && pivot > least * given)) {
      for (let column = 0; column < width; column++) if (matrix[diagonal + column] !== 0) return 'indefinite';
      kind = 'singular';
      continue;
    }
    for (let row = 1, at = diagonal + width; row < width; row++) {
      const multiple = matrix[diagonal + row] / pivot;
      if (multiple === 0) at += width - row;
      else for (let column = row; column < width; column++) matrix[at++] -= multiple * matrix[diagonal + column];
    }
  }
  return kind;
}

/** Replaces the matrix by the nearest positive semidefinite one, which has its negative eigenvalues set to zero. */
export function clampToSemidefinite(packed: Float64Array, offset: number, size: number): void {
  mapEigenvalues(packed, offset, size, (value) => Math.max(0, value));
}

/**
 * A W with Wᵀ·W equal to a positive semidefinite matrix, and as many rows as its rank, by diagonal pivoting. Columns
 * beyond the square ones, such as a right-hand side b, are carried along, and come out as c with Wᵀ·c = b. `rest` is
 * what W does not account for.
 */
export function squareRoot(matrix: Rows): { root: number[][]; rest: number[][] } {
  const root: number[][] = [];
  const rest = matrix.map((row) => row.slice());
  const shareOf = (at: number) => (matrix[at][at] > 0 ? rest[at][at] / matrix[at][at] : 0);
  while (root.length < rest.length) {
    let pivot = 0;
    for (let at = 1; at < rest.length; at++) if (shareOf(at) > shareOf(pivot)) pivot = at;
    if (!(shareOf(pivot) > ROUNDING)) break;
    const next = scaled(rest[pivot], 1 / Math.sqrt(rest[pivot][pivot]));
    rest.forEach((row, at) => addMultiple(row, -next[at], next));
    root.push(next);
  }
  return { root, rest };
}
