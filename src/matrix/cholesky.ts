import { NumericalError, ShapeError } from '../../blockmatrix/errors.ts';
import { checkSquare, checkVector } from '../../blockmatrix/packed/align.ts';
import { checkFinite } from '../../blockmatrix/packed/convert.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { eliminationOrder, lowerFactor } from '../../factor/systems/lower-factor.ts';
import { PackedCholesky } from '../../factor/systems/packed-cholesky.ts';
import { Matrix } from './matrix.ts';

/** The sparse Cholesky factorisation of a symmetric positive definite matrix A: `A.permute(order)` = L·Lᵀ. */
export class Cholesky {
  private readonly factor: PackedCholesky;
  private isValid = false;

  /** Orders, analyses and factorises. A `NumericalError` names the column where the matrix is not fit for that. */
  constructor(matrix: Matrix) {
    checkSquare(matrix.packed.pattern);
    this.factor = new PackedCholesky(new Arena(), matrix.packed.pattern);
    this.refactorize(matrix);
  }

  /** The block columns in the order of their elimination, which keeps L sparse. */
  get order(): Int32Array {
    return eliminationOrder(this.factor.cholesky);
  }

  /** Factorises a matrix with the same blocks and other values, and keeps the order and the analysis. */
  refactorize(matrix: Matrix): void {
    if (!this.factor.pattern.equals(matrix.packed.pattern)) {
      throw new ShapeError('The matrix has other blocks than the one that was analysed. Make a new Cholesky for it.');
    }
    this.isValid = false;
    this.factor.factorize(matrix.packed);
    this.isValid = true;
  }

  /** The x with A·x = b. */
  solve(b: ArrayLike<number>): Float64Array {
    const { pattern } = this.factor;
    this.checkValid();
    checkVector(b, pattern.rows.length, pattern);
    checkFinite(b, 'the right-hand side');
    return this.factor.solve(b);
  }

  /** A copy of L. */
  lower(): Matrix {
    this.checkValid();
    return Matrix.of(lowerFactor(this.factor.cholesky, this.factor.pattern.columns));
  }

  private checkValid(): void {
    if (!this.isValid) throw new NumericalError('The last factorisation failed. Call refactorize with another matrix.');
  }
}
