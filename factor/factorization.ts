import type { DenseVector } from '../blockmatrix/dense-vector.ts';
import type { FactorizeOptions } from './cholesky/block-cholesky.ts';
import type { Pivot } from './cholesky/fronts.ts';

/** A direct solver that is bound to a symmetric matrix. `BlockCholesky` says what each method does. */
export interface Factorization {
  factorize(options?: FactorizeOptions): number;
  solveCarriedInto(solution: DenseVector): void;
  solveInto(solution: DenseVector, rhs: DenseVector): void;
  heldPivots(): Pivot[];
}
