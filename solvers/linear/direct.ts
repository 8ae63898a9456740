import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import type { Factorization } from '../../factor/factorization.ts';
import type { LinearSolver } from './linear-solver.ts';

/** Factorises at every solve, with or without Schur complements. */
export class DirectSolver implements LinearSolver {
  readonly name: 'cholesky' | 'schur';
  readonly factorization: Factorization;
  private readonly rhs: DenseVector;

  constructor(name: DirectSolver['name'], factorization: Factorization, rhs: DenseVector) {
    this.name = name;
    this.factorization = factorization;
    this.rhs = rhs;
  }

  solveInto(step: DenseVector, damping?: DenseVector): undefined {
    this.factorization.factorize({ rhs: this.rhs, damping });
    this.factorization.solveCarriedInto(step);
  }

  held(): Pivot[] {
    return this.factorization.heldPivots();
  }
}
