import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';

/** A square matrix that is known only by what it does to a vector. */
export interface LinearOperator {
  /** The two vectors are never the same. */
  multiplyInto(product: DenseVector, vector: DenseVector): void;
}

/** A factor L·Lᵀ, as the two halves of a solve in place. The first measures a residual, so the last iteration needs no second. */
export interface SplitPreconditioner {
  /** By L⁻¹, and by L⁻ᵀ. */
  whiten(vector: DenseVector): void;
  colorNoise(vector: DenseVector): void;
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

/** Whether to go on after so many iterations, with the square of the residual now and at first, in the preconditioner's norm. */
export type GoesOn = (iterations: number, squared: number, first: number) => boolean;

/** Preconditioned conjugate gradients (Hestenes and Stiefel), with the work vectors for systems of one size. */
export class ConjugateGradients {
  /** The residual, the direction and its image. Between solves, anyone may use them. */
  readonly vectors: readonly DenseVector[];

  constructor(arena: Arena, length: number) {
    this.vectors = [0, 1, 2].map(() => new DenseVector(arena, length));
  }

  /**
   * Solves a symmetric positive semidefinite system, with `preconditioner` standing for its inverse. It starts from
   * zero, so wherever it stops, the solution x has xᵀ·A·x = xᵀ·rhs, which is its `work`.
   */
  solveInto(
    solution: DenseVector,
    matrix: LinearOperator,
    preconditioner: LinearOperator | SplitPreconditioner,
    rhs: DenseVector,
    limits: IterationLimits | GoesOn,
  ): IterationOutcome & { readonly work: number } {
    const [residual, direction, image] = this.vectors;
    const goesOn = typeof limits === 'function' ? limits : within(limits);
    residual.values.set(rhs.values);
    solution.values.fill(0);
    direction.values.fill(0);
    const first = this.measure(preconditioner);
    let [squared, previous] = [first, Infinity];
    let [iterations, work] = [0, 0];
    const outcome = (isIndefinite: boolean) => ({
      iterations,
      work,
      residual: first === 0 ? 0 : Math.sqrt(Math.abs(squared / first)),
      isIndefinite,
    });

    for (; goesOn(iterations, squared, first); iterations++) {
      if ('whiten' in preconditioner) preconditioner.colorNoise(image);
      direction.scale(squared / previous);
      direction.addMultiple(1, image);
      matrix.multiplyInto(image, direction);
      const curvature = direction.dot(image);
      if (!(curvature > 0)) return outcome(true);
      work += (squared * squared) / curvature;
      solution.addMultiple(squared / curvature, direction);
      residual.addMultiple(-squared / curvature, image);
      [previous, squared] = [squared, this.measure(preconditioner)];
    }
    return outcome(false);
  }

  /** The residual's square. Its preconditioned form, or the first half of that, is left in `image`. */
  private measure(preconditioner: LinearOperator | SplitPreconditioner): number {
    const [residual, , image] = this.vectors;
    if (!('whiten' in preconditioner)) {
      preconditioner.multiplyInto(image, residual);
      return residual.dot(image);
    }
    image.values.set(residual.values);
    preconditioner.whiten(image);
    return image.dot(image);
  }
}

function within(limits: IterationLimits): GoesOn {
  return (iterations, squared, first) => iterations < limits.iterations && squared > limits.tolerance ** 2 * first;
}
