import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { Noise } from '../rounding.ts';
import { numberBlocks } from '../schur/pattern.ts';
import { ConjugateGradients, type LinearOperator } from './conjugate-gradients.ts';
import { SymmetricProduct } from './symmetric-product.ts';

/** When to stop. An error is the square of the residual in the factor's norm, which is about the gain that is left. */
export interface Goal {
  /** Both this share of the first error and this error have to be reached. */
  readonly share: number;
  readonly error: number;
  readonly iterations: number;
}

/**
 * Solves with a matrix, in doubles, through a factor M that is only near it: one of floats, or of the matrix as it was.
 * That is the preconditioner of conjugate gradients.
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

  multiplyInto(product: DenseVector, vector: DenseVector): void {
    this.product.multiplyInto(product, vector);
    if (this.damping) product.addProducts(this.damping, vector);
  }

  /** Returns whether it has reached the goal. It gives up after half of the iterations if they are behind. */
  solveInto(solution: DenseVector, rhs: DenseVector, { share, error, iterations }: Goal): boolean {
    let isDone = false;
    this.gradients.solveInto(solution, this, this.cholesky, rhs, (taken, squared, first) => {
      const wanted = Math.min(share * first, error);
      isDone = squared <= wanted;
      const isBehind = 2 * taken >= iterations && !(squared < first * (wanted / first) ** (taken / iterations));
      return !isDone && taken < iterations && !isBehind;
    });
    return isDone;
  }

  /**
   * The matrix's stiffness over the factor's, in the factor's softest directions. Those are where the two differ most,
   * and a residual hardly shows them. With random forces f in the scale of the `diagonal`, x = M⁻¹·f is made of them,
   * and xᵀMx = xᵀf.
   */
  softStiffness(diagonal: DenseVector): number {
    const { arena, length } = diagonal;
    return arena.temporarily(() => {
      const [forces, motion] = [0, 1].map(() => new DenseVector(arena, length));
      new Noise().fill(forces, diagonal);
      this.cholesky.solveInto(motion, forces);
      const expected = motion.dot(forces);
      this.multiplyInto(forces, motion);
      return motion.dot(forces) / expected;
    });
  }
}
