import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { diagonalInto } from '../../blockmatrix/symmetric.ts';
import type { LinearSolver } from '../linear-solver.ts';
import type { NormalEquations } from '../normal-equations.ts';
import type { Proposal, Solving, StepPolicy } from './policy.ts';

/** A map bends at a tiny share of its diagonal's stiffness, so more damping than this would slow the first steps. */
const FIRST_DAMPING = 1e-9;
const LEAST_DAMPING = 1e-16;
/** A step counts as full while the damping accounts for less than this share of its predicted gain. */
const FULL_SHARE = 0.1;

/** Adds a multiple of H's own diagonal to it, and adapts the multiple by Nielsen's rule (1999). */
export class LevenbergMarquardt implements StepPolicy {
  private readonly equations: NormalEquations;
  private readonly linear: LinearSolver;
  private readonly added: DenseVector;
  private damping = FIRST_DAMPING;
  private growth = 4;

  constructor(equations: NormalEquations, linear: LinearSolver) {
    this.equations = equations;
    this.linear = linear;
    this.added = new DenseVector(equations.rhs.arena, equations.rhs.length);
  }

  *propose(step: DenseVector): Solving<Proposal> {
    const { added, damping, equations } = this;
    diagonalInto(added, equations.hessian);
    added.scale(damping);
    yield this.linear.solveInto(step, added);
    const restraint = step.weightedSquare(added);
    const predicted = step.dot(equations.rhs) + restraint;
    return { predicted, isFull: restraint <= FULL_SHARE * predicted, damping };
  }

  accepts(ratio: number): boolean {
    const accepted = ratio > 0;
    const factor = accepted ? Math.max(1 / 10, 1 - (2 * ratio - 1) ** 3) : this.growth;
    this.damping = Math.max(LEAST_DAMPING, this.damping * factor);
    this.growth = accepted ? 4 : 2 * this.growth;
    return accepted;
  }
}
