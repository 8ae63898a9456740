import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { Noise } from '../rounding.ts';
import { numberBlocks } from '../schur/pattern.ts';
import { ConjugateGradients, type LinearOperator } from './conjugate-gradients.ts';
import { SymmetricProduct } from './symmetric-product.ts';

/** A factor whose softest directions are right to this share has no bad one among them. */
const FAITHFUL = 1e-2;

/** When to stop. An error is the square of the residual in the factor's norm, which is about the gain that is left. */
export interface Goal {
  /** Both this share of the first error and this error have to be reached. */
  readonly share: number;
  readonly error: number;
  readonly iterations: number;
}

/**
 * Solves with a matrix H, in doubles, through a factor M that is only near it: one of floats, or of the matrix as it
 * was. That is the preconditioner of conjugate gradients.
 */
export class FactorPreconditioner implements LinearOperator {
  /** Added to the matrix's diagonal. */
  damping: DenseVector | undefined;
  private readonly cholesky: BlockCholesky;
  private readonly product: SymmetricProduct;
  private readonly gradients: ConjugateGradients;

  constructor(matrix: BlockMatrix, cholesky: BlockCholesky) {
    const { arena, columns } = matrix;
    const blocks = numberBlocks(matrix);
    this.cholesky = cholesky;
    this.product = new SymmetricProduct(arena, columns, blocks, blocks.addresses);
    this.gradients = new ConjugateGradients(arena, columns.length);
  }

  /** A vector that is free between solves. */
  get spare(): DenseVector {
    return this.gradients.vectors[0];
  }

  multiplyInto(product: DenseVector, vector: DenseVector): void {
    this.product.multiplyInto(product, vector);
    if (this.damping) product.addProducts(this.damping, vector);
  }

  /** Returns whether it has reached the goal. */
  solveInto(solution: DenseVector, rhs: DenseVector, { share, error, iterations }: Goal): boolean {
    let isDone = false;
    this.gradients.solveInto(solution, this, this.cholesky, rhs, (taken, squared, first) => {
      isDone = squared <= Math.min(share * first, error);
      return !isDone && taken < iterations;
    });
    return isDone;
  }

  /**
   * Looks at the factor's softest directions, where it differs most from the matrix, and which a residual hardly shows.
   * With random forces f in the scale of H's diagonal, which must be in `spare`, x = M⁻¹·f is made of them, and xᵀMx =
   * xᵀf samples the `loss` of rounding.ts. If that is not xᵀHx, then M⁻¹·(f − H·x) has only those in which the two differ.
   * `mismatch` is the ratio of their stiffnesses there, the larger over the smaller.
   */
  probe(): { readonly mismatch: number; readonly loss: number } {
    const [motion, forces, reaction] = this.gradients.vectors;
    const stiffness = () => {
      this.cholesky.solveInto(motion, forces);
      this.multiplyInto(reaction, motion);
      return motion.dot(reaction) / motion.dot(forces);
    };
    new Noise().fill(forces, this.spare);
    let ratio = stiffness();
    const loss = Number.EPSILON * motion.dot(forces);
    if (Math.abs(ratio - 1) > FAITHFUL) {
      forces.addMultiple(-1, reaction);
      ratio = stiffness();
    }
    return { mismatch: ratio > 0 ? Math.max(ratio, 1 / ratio) : Infinity, loss };
  }
}
