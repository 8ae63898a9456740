import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import type { LinearSolver } from '../../linear/linear-solver.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';
import type { Proposal, Solving, StepPolicy } from './policy.ts';

/** Steps remembered. On the graphs with large residuals that were tried, more gained little. */
const MEMORY = 6;
/** A refused step is cut to this share. */
const BACKTRACK = 0.3;

/** A step, and by how much it lowered the right-hand side, which is the true curvature along it. */
interface Secant {
  readonly step: DenseVector;
  readonly change: DenseVector;
  curvature: number;
}

/**
 * Gauss-Newton leaves out the residuals' own curvature, and so creeps where they are large or reweighted. This learns the
 * missing part from the last few steps: limited-memory BFGS (Nocedal 1980), with the normal equations as its first guess.
 */
export class QuasiNewton implements StepPolicy {
  private readonly equations: NormalEquations;
  private readonly linear: LinearSolver;
  private readonly pull: DenseVector;
  /** The newest first. */
  private readonly known: Secant[] = [];
  private readonly spare: Secant[];
  /** Holds the last step, and the right-hand side from before it. */
  private pending: Secant | undefined;

  constructor(equations: NormalEquations, linear: LinearSolver) {
    const vector = () => new DenseVector(equations.rhs.arena, equations.rhs.length);
    this.equations = equations;
    this.linear = linear;
    this.pull = vector();
    this.spare = Array.from({ length: MEMORY + 1 }, () => ({ step: vector(), change: vector(), curvature: 0 }));
  }

  *propose(step: DenseVector, isRetry: boolean): Solving<Proposal> {
    const { rhs } = this.equations;
    if (isRetry) {
      step.scale(BACKTRACK);
    } else {
      this.learn();
      yield* this.solveInto(step);
    }
    this.pending ??= this.spare.pop() ?? this.known.pop();
    this.pending?.step.values.set(step.values);
    this.pending?.change.values.set(rhs.values);
    return { predicted: step.dot(rhs), isFull: !isRetry };
  }

  accepts(ratio: number): boolean {
    return ratio > 0;
  }

  /** Where the cost curves downwards, there is nothing that a positive definite model could learn. */
  private learn(): void {
    const { pending } = this;
    if (!pending) return;
    pending.change.addMultiple(-1, this.equations.rhs);
    pending.curvature = pending.step.dot(pending.change);
    if (!(pending.curvature > 0)) return;
    this.known.unshift(pending);
    this.pending = undefined;
  }

  /** The two loops of BFGS, round one solve of the normal equations with another right-hand side. */
  private *solveInto(result: DenseVector): Solving<void> {
    const { known, pull } = this;
    pull.values.set(this.equations.rhs.values);
    const shares = known.map(({ step, change, curvature }) => {
      const share = step.dot(pull) / curvature;
      pull.addMultiple(-share, change);
      return share;
    });
    yield this.linear.solveInto(result, undefined, pull);
    for (let at = known.length - 1; at >= 0; at--) {
      const { step, change, curvature } = known[at];
      result.addMultiple(shares[at] - change.dot(result) / curvature, step);
    }
  }
}
