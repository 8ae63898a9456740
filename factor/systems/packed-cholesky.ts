import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { NumericalError } from '../../blockmatrix/errors.ts';
import type { Packed, Pattern } from '../../blockmatrix/packed/pattern.ts';
import { storeOver } from '../../blockmatrix/packed/store.ts';
import { findAsymmetry } from '../../blockmatrix/packed/symmetry.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { planCholesky } from '../cholesky/plan-matrix.ts';

/** The Cholesky factor of any packed matrix with one square pattern. It is ordered and analysed once. */
export class PackedCholesky {
  readonly pattern: Pattern;
  readonly cholesky: BlockCholesky;
  private readonly values: DenseVector;
  private readonly vector: DenseVector;

  constructor(arena: Arena, pattern: Pattern) {
    this.pattern = pattern;
    this.values = new DenseVector(arena, pattern.valueCount);
    this.vector = new DenseVector(arena, pattern.rows.length);
    const store = storeOver(this.values, pattern, 'upper');
    this.cholesky = new BlockCholesky(planCholesky(store), store);
  }

  /** Throws a `NumericalError` unless the matrix is symmetric and positive definite. */
  factorize(matrix: Packed, isKnownSymmetric = false): void {
    if (!isKnownSymmetric) checkSymmetric(matrix);
    this.values.values.set(matrix.values);
    if (this.cholesky.factorize() === 0) return;
    const [{ variable, entry }] = this.cholesky.heldPivots();
    throw notPositiveDefinite(this.pattern.columns.start(variable) + entry);
  }

  solve(b: ArrayLike<number>): Float64Array {
    this.vector.values.set(b);
    this.cholesky.solveInto(this.vector, this.vector);
    return this.vector.values.slice();
  }
}

export function solveByCholesky(
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  isKnownSymmetric: boolean,
): Float64Array[] {
  return Arena.lend((arena) => {
    const cholesky = new PackedCholesky(arena, matrix.pattern);
    cholesky.factorize(matrix, isKnownSymmetric);
    return rightHandSides.map((b) => cholesky.solve(b));
  });
}

export function checkSymmetric(matrix: Packed, method = 'Cholesky'): void {
  const place = findAsymmetry(matrix);
  if (!place) return;
  const entries = `its entries (${place.row}, ${place.column}) and (${place.column}, ${place.row}), counted from 0, differ`;
  throw new NumericalError(`${method} needs a symmetric matrix, with both triangles, but ${entries}.`, place.column);
}

export function notPositiveDefinite(column: number): NumericalError {
  const cause = `the pivot of column ${column}, counted from 0, is negative or lost in rounding`;
  return new NumericalError(`The matrix is not positive definite: ${cause}.`, column);
}
