import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import type { LinearSolver } from '../../linear/linear-solver.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';
import type { Proposal, Solving, StepPolicy } from './policy.ts';

/** Takes every full step, uphill too. */
export class GaussNewton implements StepPolicy {
  private readonly equations: NormalEquations;
  private readonly linear: LinearSolver;

  constructor(equations: NormalEquations, linear: LinearSolver) {
    this.equations = equations;
    this.linear = linear;
  }

  *propose(step: DenseVector): Solving<Proposal> {
    yield this.linear.solveInto(step);
    return { predicted: step.dot(this.equations.rhs), isFull: true };
  }

  accepts(): boolean {
    return true;
  }
}
