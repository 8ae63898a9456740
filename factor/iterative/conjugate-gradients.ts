import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';

/** A square matrix that is known only by what it does to a vector. */
export interface LinearOperator {
  /** The two vectors are never the same. */
  multiplyInto(product: DenseVector, vector: DenseVector): void;
}

export interface IterationLimits {
  /** Stop once the residual has shrunk to this share of the right-hand side, both in the preconditioner's norm. */
  readonly tolerance: number;
  readonly iterations: number;
}

export interface IterationOutcome {
  readonly iterations: number;
  /** What is compared with the tolerance. */
  readonly residual: number;
  /** Whether it stopped at a direction in which the matrix is not positive. */
  readonly isIndefinite: boolean;
}

/** Preconditioned conjugate gradients (Hestenes and Stiefel), with the work vectors for systems of one size. */
export class ConjugateGradients {
  private readonly residual: DenseVector;
  private readonly direction: DenseVector;
  private readonly image: DenseVector;

  constructor(arena: Arena, length: number) {
    this.residual = new DenseVector(arena, length);
    this.direction = new DenseVector(arena, length);
    this.image = new DenseVector(arena, length);
  }

  /**
   * Solves a symmetric positive semidefinite system, with `preconditioner` standing for its inverse. It starts from
   * zero, so wherever it stops, the solution x has xᵀ·A·x = xᵀ·rhs.
   */
  solveInto(
    solution: DenseVector,
    matrix: LinearOperator,
    preconditioner: LinearOperator,
    rhs: DenseVector,
    limits: IterationLimits,
  ): IterationOutcome {
    const { residual, direction, image } = this;
    residual.values.set(rhs.values);
    solution.values.fill(0);
    preconditioner.multiplyInto(direction, residual);
    const first = residual.dot(direction);
    let squared = first;
    let iterations = 0;
    const outcome = (isIndefinite: boolean) => ({
      iterations,
      residual: first === 0 ? 0 : Math.sqrt(Math.abs(squared / first)),
      isIndefinite,
    });

    for (; iterations < limits.iterations && squared > limits.tolerance ** 2 * first; iterations++) {
      matrix.multiplyInto(image, direction);
      const curvature = direction.dot(image);
      if (!(curvature > 0)) return outcome(true);
      solution.addMultiple(squared / curvature, direction);
      residual.addMultiple(-squared / curvature, image);
      preconditioner.multiplyInto(image, residual);
      const previous = squared;
      squared = residual.dot(image);
      direction.scale(squared / previous);
      direction.addMultiple(1, image);
    }
    return outcome(false);
  }
}
