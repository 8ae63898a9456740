/** Each iterative method's diagonal preconditioner, multiplied into the matrix once. That also suits it to f32's range. */

import { NumericalError } from '../../blockmatrix/errors.ts';
import { forEachRun } from '../../blockmatrix/gpu/scaling.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { diagonalOf } from '../../blockmatrix/packed/symmetry.ts';
import { checkSymmetric } from './packed-cholesky.ts';

/** A diagonal entry below this share of its column's largest would blow the column up, and precondition nothing. */
const SMALLEST_PIVOT = 1e-3;

/** For A·x = r, the method gets `matrix` and r / `rowDivisors`, and finds z. Then x is z / `columnDivisors`. */
export interface ScaledSystem {
  readonly matrix: Packed;
  readonly rowDivisors: Float64Array;
  readonly columnDivisors: Float64Array;
}

/** I − D⁻¹·A, where D is A's diagonal. */
export function forJacobi(a: Packed): ScaledSystem {
  const diagonal = diagonalOf(a);
  const zero = diagonal.indexOf(0);
  if (zero >= 0) {
    const cause = `jacobi divides by the diagonal, which is zero in column ${zero}, counted from 0.`;
    throw new NumericalError(`${cause} Use gmres.`, zero);
  }
  const matrix = mapEntries(a, (value, row, column) => (row === column ? 0 : -value / diagonal[row]));
  return { matrix, rowDivisors: diagonal, columnDivisors: diagonal.map(() => 1) };
}

/** A·D⁻¹. Preconditioning from the right leaves the residual that GMRES minimises the true one. */
export function forGmres(a: Packed): ScaledSystem {
  const largest = new Float64Array(a.pattern.columns.length);
  forEachRun(a, (first, _, height, column) => {
    for (let at = first; at < first + height; at++) largest[column] = Math.max(largest[column], Math.abs(a.values[at]));
  });
  const pivots = diagonalOf(a).map((entry, at) =>
    Math.abs(entry) > SMALLEST_PIVOT * largest[at] ? entry : largest[at] || 1,
  );
  const matrix = mapEntries(a, (value, _, column) => value / pivots[column]);
  return { matrix, rowDivisors: pivots.map(() => 1), columnDivisors: pivots };
}

/** A with a unit diagonal, and still symmetric. */
export function forPcg(a: Packed): ScaledSystem {
  checkSymmetric(a, 'pcg');
  const roots = diagonalOf(a).map(Math.sqrt);
  const column = roots.findIndex((root) => !(root > 0));
  if (column >= 0) {
    const cause = `its diagonal is not positive in column ${column}, counted from 0`;
    throw new NumericalError(`The matrix is not positive definite: ${cause}. Use gmres.`, column);
  }
  const matrix = mapEntries(a, (value, i, j) => value / roots[i] / roots[j]);
  return { matrix, rowDivisors: roots, columnDivisors: roots };
}

function mapEntries(matrix: Packed, map: (value: number, row: number, column: number) => number): Packed {
  const values = matrix.values.slice();
  forEachRun(matrix, (first, top, height, column) => {
    for (let row = 0; row < height; row++) values[first + row] = map(values[first + row], top + row, column);
  });
  return { pattern: matrix.pattern, values };
}
