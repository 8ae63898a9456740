import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { Factorization } from '../../factor/factorization.ts';
import { rootGroups, type LinearSolver } from './linear-solver.ts';
import type { NormalEquations } from './normal-equations.ts';

/** What a solver finds of its last solve, after the last iteration. */
export interface Review {
  /** Whether it may have missed a gain, which later solves will not. */
  readonly mustGoOn: boolean;
  /** A sample of what the normal equations lose to rounding, if it has taken one. */
  readonly loss?: number;
}

/** Factorises at every solve, with or without Schur complements. */
export class DirectSolver implements LinearSolver {
  readonly name: 'cholesky' | 'schur';
  readonly factorization: Factorization;
  /** How many pivots the last solve held. */
  heldCount = 0;
  private readonly rhs: DenseVector;

  constructor(name: DirectSolver['name'], factorization: Factorization, rhs: DenseVector) {
    this.name = name;
    this.factorization = factorization;
    this.rhs = rhs;
  }

  solveInto(step: DenseVector, damping?: DenseVector, rhs = this.rhs): undefined {
    this.heldCount = this.factorization.factorize({ rhs, damping });
    this.factorization.solveCarriedInto(step);
  }

  examine(): Review {
    return { mustGoOn: false };
  }

  held(): Pivot[] {
    return this.factorization.heldPivots();
  }
}

export class CholeskySolver extends DirectSolver {
  readonly cholesky: BlockCholesky;

  constructor(equations: NormalEquations, roots: Iterable<number> = []) {
    const { hessian, rhs } = equations;
    const cholesky = new BlockCholesky(planCholesky(hessian, rootGroups(equations, roots)), hessian);
    super('cholesky', cholesky, rhs);
    this.cholesky = cholesky;
  }
}
