import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import type { IterationLimits } from '../../factor/iterative/conjugate-gradients.ts';
import { ImplicitSchur } from '../../factor/iterative/implicit-schur.ts';
import type { Partition } from '../../factor/schur/partition.ts';
import type { NumberedMatrix } from '../../factor/schur/pattern.ts';
import type { LinearSolver } from './linear-solver.ts';

/** A damped step is a cautious one anyway, and more digits of it save no iteration on the bundle datasets. */
const DAMPED: IterationLimits = { tolerance: 1e-2, iterations: 500 };
/** The bending of a map hardly shows in the residual, so an undamped step needs many digits and iterations. */
const UNDAMPED: IterationLimits = { tolerance: 1e-6, iterations: 20_000 };

/** Conjugate gradients, on the Schur complement if the partition has pivots. */
export class IterativeSolver implements LinearSolver {
  readonly name = 'pcg';
  private readonly system: ImplicitSchur;
  private readonly rhs: DenseVector;
  private readonly dampedLimits: IterationLimits;

  constructor(partition: Partition, source: NumberedMatrix, rhs: DenseVector) {
    this.system = new ImplicitSchur(partition, source);
    this.rhs = rhs;
    this.dampedLimits = partition.pivots.length > partition.kept.length ? DAMPED : UNDAMPED;
  }

  solveInto(step: DenseVector, damping?: DenseVector, rhs = this.rhs): undefined {
    this.system.solveInto(step, rhs, damping ? this.dampedLimits : UNDAMPED, damping);
  }

  held(): Pivot[] {
    return this.system.heldPivots();
  }
}
