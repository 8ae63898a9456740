import { Layout } from '../../blockmatrix/layout.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import type { Factorization } from '../factorization.ts';
import { addBlock, finishDiagonal } from '../schur/blocks.ts';
import { Elimination } from '../schur/elimination.ts';
import type { Partition } from '../schur/partition.ts';
import { zeroMatrix, type NumberedMatrix } from '../schur/pattern.ts';
import { bindPlan, planSchur } from '../schur/plan.ts';
import {
  ConjugateGradients,
  type IterationLimits,
  type IterationOutcome,
  type LinearOperator,
} from './conjugate-gradients.ts';
import { SymmetricProduct } from './symmetric-product.ts';

/**
 * Solves a partitioned system by conjugate gradients on its Schur complement, which is never formed but for its
 * diagonal blocks, the preconditioner. With no pivots, that is block-Jacobi PCG on the matrix itself.
 */
export class ImplicitSchur implements LinearOperator {
  readonly elimination: Elimination;
  /** The kept nodes' share of the damping, and the complement's right-hand side, as of the last `reduce`. */
  readonly damping: DenseVector;
  readonly rhs: DenseVector;
  private readonly source: NumberedMatrix;
  private readonly keptPart: SymmetricProduct;
  private readonly diagonal: NumberedMatrix;
  private readonly preconditioner: Factorization;
  private readonly gradients: ConjugateGradients;
  private readonly solution: DenseVector;

  constructor(partition: Partition, source: NumberedMatrix) {
    const { arena } = source.matrix;
    const { pattern, kept, keptAs, keptBlocks } = partition;
    const sizes = kept.map((node) => pattern.sizes[node]);
    const nodes = kept.map((_, node) => node);
    const diagonalPattern = { sizes, rows: nodes, columns: nodes };
    const [rows, columns] = [pattern.rows, pattern.columns].map((ends) => keptBlocks.map((at) => keptAs[ends[at]]));
    const addresses = keptBlocks.map((block) => source.addresses[block]);
    this.source = source;
    this.keptPart = new SymmetricProduct(arena, new Layout(sizes), { rows, columns }, addresses);
    this.diagonal = zeroMatrix(arena, diagonalPattern);
    this.elimination = new Elimination(partition, source, this.diagonal);
    this.preconditioner = bindPlan(planSchur(diagonalPattern, { ordering: 'guided', levels: 1 }), this.diagonal);
    const { length } = this.diagonal.matrix.rows;
    this.gradients = new ConjugateGradients(arena, length);
    [this.damping, this.rhs, this.solution] = [0, 1, 2].map(() => new DenseVector(arena, length));
  }

  /** Solves (matrix + diag(damping))·solution = rhs. The pivots' equations hold exactly, however early it stops. */
  solveInto(solution: DenseVector, rhs: DenseVector, limits: IterationLimits, damping?: DenseVector): IterationOutcome {
    const { elimination, diagonal, preconditioner } = this;
    this.reduce(rhs, damping);
    finishDiagonal(diagonal.matrix, diagonal.addresses, this.damping);
    preconditioner.factorize();
    const inverse: LinearOperator = { multiplyInto: (product, vector) => preconditioner.solveInto(product, vector) };
    const outcome = this.gradients.solveInto(this.solution, this, inverse, this.rhs, limits);
    elimination.substituteInto(solution, rhs, this.solution);
    return outcome;
  }

  /** Eliminates the pivots at the matrix's present values. */
  reduce(rhs: DenseVector, damping?: DenseVector): void {
    this.copyDiagonalBlocks();
    this.elimination.eliminate({ rhs, damping }, this.rhs);
    if (damping) this.elimination.restrict(this.damping, damping);
    else this.damping.values.fill(0);
  }

  /** By the complement of the last `reduce`. */
  multiplyInto(product: DenseVector, vector: DenseVector): void {
    const [to, from, damping] = [product.values, vector.values, this.damping.values];
    for (let at = 0; at < to.length; at++) to[at] = damping[at] * from[at];
    this.keptPart.addProduct(product, vector);
    this.elimination.subtractProduct(product, vector);
  }

  /** Only those that a single node's block shows. */
  heldPivots(): Pivot[] {
    return this.elimination.heldPivots(this.preconditioner.heldPivots());
  }

  private copyDiagonalBlocks(): void {
    const { pattern, keptAs, keptBlocks } = this.elimination.partition;
    const { matrix, addresses } = this.diagonal;
    matrix.clear();
    for (let at = 0; at < keptBlocks.length; at++) {
      const node = pattern.rows[keptBlocks[at]];
      const size = pattern.sizes[node];
      if (pattern.columns[keptBlocks[at]] !== node) continue;
      addBlock(matrix.arena.f64, this.source.addresses[keptBlocks[at]], size, size, addresses[keptAs[node]], 1, size);
    }
  }
}
