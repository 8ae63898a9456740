import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { Factorization } from '../../factor/factorization.ts';
import { rootGroups, type LinearSolver } from './linear-solver.ts';
import type { NormalEquations } from './normal-equations.ts';

/** Factorises at every solve, with or without Schur complements. */
export class DirectSolver implements LinearSolver {
  readonly name: 'cholesky' | 'schur';
  readonly factorization: Factorization;
  /** How many pivots the last solve held. */
  heldCount = 0;
  /** A sample of what the normal equations lose to rounding, if the last solve has taken one on its way. */
  sampledLoss = Infinity;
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
