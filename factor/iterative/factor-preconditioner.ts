import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { Noise } from '../rounding.ts';
import { numberBlocks } from '../schur/pattern.ts';
import { ConjugateGradients, type LinearOperator } from './conjugate-gradients.ts';
import { SymmetricProduct } from './symmetric-product.ts';

/** The share of a probe's forces that may be left unbalanced. A soft direction with less of them goes unseen. */
const UNBALANCED = 1e-3;

/** When to stop. An error is the square of the residual in the factor's norm, which is about the gain that is left. */
export interface Goal {
  /** Both this share of the first error and this error have to be reached. */
  readonly share: number;
  readonly error: number;
  readonly iterations: number;
}

/**
 * How a factor does in the softest directions, where it differs most from the matrix, and which a residual hardly shows.
 * The answer to random forces f in the scale of H's diagonal is made of them.
 */
export interface Probe {
  /** The ratio of the two stiffnesses there, the larger over the smaller. */
  readonly mismatch: number;
  /** ε·fᵀH⁻¹f, which samples the loss of rounding.ts. */
  readonly loss: number;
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
   * With one solve, x = M⁻¹·f, and xᵀHx against xᵀMx = xᵀf. That shows a direction which has become stiffer since the
   * factor was made, but hardly one that the factor makes too stiff. H's diagonal must be in `spare`.
   */
  glance(): Probe {
    const [motion, forces, reaction] = this.gradients.vectors;
    new Noise().fill(forces, this.spare);
    this.cholesky.solveInto(motion, forces);
    this.multiplyInto(reaction, motion);
    const work = motion.dot(forces);
    return { mismatch: ratioOf(motion.dot(reaction), work), loss: Number.EPSILON * work };
  }

  /**
   * By solving H·x = f in `motion`, which no direction can escape, and comparing fᵀx with fᵀM⁻¹f. Nothing if that takes
   * more `iterations`. H's diagonal must be in `spare`.
   */
  probe(motion: DenseVector, iterations: number): Probe | undefined {
    const forces = this.spare;
    new Noise().fill(forces, forces);
    let [expected, isDone] = [0, false];
    const { work } = this.gradients.solveInto(motion, this, this.cholesky, forces, (taken, squared, first) => {
      [expected, isDone] = [first, squared <= UNBALANCED * first];
      return !isDone && taken < iterations;
    });
    return isDone ? { mismatch: ratioOf(work, expected), loss: Number.EPSILON * work } : undefined;
  }
}

function ratioOf(one: number, other: number): number {
  return one > 0 && other > 0 ? Math.max(one / other, other / one) : Infinity;
}
