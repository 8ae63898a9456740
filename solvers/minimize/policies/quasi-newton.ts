import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import type { BatchModel } from '../../linear/batch-model.ts';
import type { Solving, Trial } from '../../linear/linear-model.ts';
import type { StepPolicy } from './policy.ts';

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
  private readonly model: BatchModel;
  private readonly pull: DenseVector;
  /** The newest first. */
  private readonly known: Secant[] = [];
  private readonly spare: Secant[];
  /** Holds the last step, and the right-hand side from before it. */
  private pending: Secant | undefined;

  constructor(model: BatchModel) {
    const vector = () => model.vector();
    this.model = model;
    this.pull = vector();
    this.spare = Array.from({ length: MEMORY + 1 }, () => ({ step: vector(), change: vector(), curvature: 0 }));
  }

  *propose(isRetry: boolean): Solving<Trial> {
    const { model } = this;
    const { step, box } = model;
    let isFull = !isRetry;
    const { rhs } = model.equations;
    if (isRetry) {
      step.scale(BACKTRACK);
    } else {
      model.linearize();
      this.learn();
      yield* this.solveInto(step);
      // What has been learnt says nothing of where a step that runs into a bound should go instead.
      if (box && !box.keepAlong(step)) {
        this.spare.push(...this.known.splice(0));
        isFull = (yield* model.solveInto(step)).isExact;
      }
    }
    this.pending ??= this.spare.pop() ?? this.known.pop();
    this.pending?.step.values.set(step.values);
    this.pending?.change.values.set(rhs.values);
    const slope = step.dot(rhs);
    return model.evaluate({ slope, predicted: slope, isFull });
  }

  accepts({ gain }: Trial): boolean {
    return gain > 0;
  }

  /** Where the cost curves downwards, there is nothing that a positive definite model could learn. */
  private learn(): void {
    const { pending } = this;
    if (!pending) return;
    pending.change.addMultiple(-1, this.model.equations.rhs);
    pending.curvature = pending.step.dot(pending.change);
    if (!(pending.curvature > 0)) return;
    this.known.unshift(pending);
    this.pending = undefined;
  }

  /** The two loops of BFGS, round one solve of the normal equations with another right-hand side. */
  private *solveInto(result: DenseVector): Solving<void> {
    const { known, pull } = this;
    pull.values.set(this.model.equations.rhs.values);
    const shares = known.map(({ step, change, curvature }) => {
      const share = step.dot(pull) / curvature;
      pull.addMultiple(-share, change);
      return share;
    });
    const { box, linear } = this.model;
    if (box) yield* box.solveAlongInto(result, linear, pull);
    else yield linear.solveInto(result, undefined, pull);
    for (let at = known.length - 1; at >= 0; at--) {
      const { step, change, curvature } = known[at];
      result.addMultiple(shares[at] - change.dot(result) / curvature, step);
    }
  }
}
