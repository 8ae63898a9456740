import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { Plan } from '../../factor/cholesky/analyze.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import { BlockQr } from '../../factor/qr/block-qr.ts';
import { CheckedDiagonal } from './checked-diagonal.ts';
import { rootGroups, type LinearSolver } from './linear-solver.ts';
import { stepWarning } from './lost-precision.ts';
import type { NormalEquations } from './normal-equations.ts';

/** Factorises the whitened rows of some equations at every solve. */
export class QrSolver implements LinearSolver {
  readonly name = 'qr';
  readonly qr: BlockQr;
  warnings: readonly string[] = [];
  private readonly equations: NormalEquations;
  private readonly diagonal: CheckedDiagonal;
  private readonly surplus: DenseVector;

  /** `plan` is that of their Cholesky factor, if it is known. */
  constructor(equations: NormalEquations, roots: Iterable<number>, plan?: Plan) {
    const { hessian, rhs } = equations;
    plan ??= planCholesky(hessian, rootGroups(equations, roots));
    this.equations = equations;
    this.qr = new BlockQr(plan, hessian.arena, hessian.columns, equations.rows());
    this.diagonal = new CheckedDiagonal(equations, roots);
    this.surplus = new DenseVector(rhs.arena, rhs.length);
  }

  /** The rows carry the equations' own right-hand side. Only what another has beyond that goes through Rᵀ·R. */
  solveInto(step: DenseVector, damping?: DenseVector, rhs = this.equations.rhs): undefined {
    const { qr, surplus, equations } = this;
    // Holds make a system regular only where they were chosen. Elsewhere, what the test of rank calls free must stay put.
    qr.factorize({ damping, tolerance: this.diagonal.undetermined.length > 0 ? DEPENDENT : undefined });
    if (rhs === equations.rhs) return void qr.solveCarriedInto(step);
    surplus.values.set(rhs.values);
    surplus.addMultiple(-1, equations.rhs);
    qr.solveInto(surplus, surplus);
    qr.solveCarriedInto(step);
    step.addMultiple(1, surplus);
  }

  review(): boolean {
    const { store, selection } = this.equations.objective;
    this.diagonal.read();
    this.diagonal.excuse();
    const culprit = this.diagonal.collapsed(this.held());
    this.warnings = culprit === undefined ? [] : [stepWarning(store, selection.free[culprit], this.name)];
    return false;
  }

  held(): Pivot[] {
    return this.qr.heldPivots();
  }
}
