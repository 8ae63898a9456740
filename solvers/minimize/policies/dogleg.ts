import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { quadraticForm } from '../../../blockmatrix/symmetric.ts';
import type { BatchModel } from '../../linear/batch-model.ts';
import type { Solving, Trial } from '../../linear/linear-model.ts';
import type { Damping } from './levenberg-marquardt.ts';
import type { StepPolicy } from './policy.ts';

/** Of 3 and 10, this takes the BAL problems fewer steps. */
const DAMPING_CHANGE = 10;

/**
 * Powell's dogleg: the Gauss-Newton step if it lies within a trusted radius, else the point at that radius on the way
 * to it from the lowest point of steepest descent. A refused step costs no new factorisation. Lengths are weighted by
 * H's diagonal, so that units do not matter, and the radius is unbounded until a step disappoints.
 */
export class Dogleg implements StepPolicy {
  private readonly model: BatchModel;
  private readonly weights: DenseVector;
  private readonly newton: DenseVector;
  private readonly descent: DenseVector;
  private readonly rule: Damping | undefined;
  private damping: number;
  private radius = Infinity;
  private stepLength = 0;
  private wasFull = true;
  /** What the damping and the bounds add to the predicted gain of the Gauss-Newton step. */
  private restraint = 0;
  private isExact = true;

  /** With a `rule`, the Gauss-Newton step is damped, for a matrix that is singular or nearly so. */
  constructor(model: BatchModel, rule?: Damping) {
    this.model = model;
    this.rule = rule;
    this.damping = rule?.first ?? 0;
    this.weights = model.vector();
    this.newton = model.vector();
    this.descent = model.vector();
  }

  *propose(isRetry: boolean): Solving<Trial> {
    const { model, newton, descent, weights, radius } = this;
    const { step, equations } = model;
    if (!isRetry) {
      model.linearize();
      equations.diagonalInto(weights);
      if (this.rule) model.dampingInto(descent, this.damping);
      const { surplus, isExact } = yield* model.solveInto(newton, this.rule && descent);
      this.restraint = surplus + (this.rule ? newton.weightedSquare(descent) : 0);
      this.isExact = isExact;
    }
    const newtonLength = Math.sqrt(newton.weightedSquare(weights));
    this.stepLength = Math.min(newtonLength, radius);
    this.wasFull = !(newtonLength > radius);
    step.values.set(newton.values);
    if (!this.wasFull) this.bend(step);
    const slope = step.dot(equations.rhs);
    const predicted = this.wasFull ? slope + this.restraint : 2 * slope - quadraticForm(equations.hessian, step);
    return model.evaluate({ slope, predicted, isFull: this.wasFull && this.isExact });
  }

  accepts({ gain, predicted }: Trial): boolean {
    const ratio = gain / predicted;
    if (!(ratio >= 0.25)) this.radius = this.stepLength / 2;
    else if (ratio > 0.75) this.radius = Math.max(this.radius, 3 * this.stepLength);
    if (this.rule && ratio > 0) this.adaptDamping(this.rule, ratio);
    return ratio > 0;
  }

  /** It falls while whole steps work well, and rises again while they are out of reach. */
  private adaptDamping({ first, least }: Damping, ratio: number): void {
    if (!this.wasFull) this.damping = Math.min(first, this.damping * DAMPING_CHANGE);
    else if (ratio > 0.75) this.damping = Math.max(least, this.damping / DAMPING_CHANGE);
  }

  /** The lowest point of steepest descent. */
  private findDescent(): void {
    const { descent, weights } = this;
    if (this.model.box) return this.model.box.steepestInto(descent);
    const { hessian, rhs } = this.model.equations;
    const [direction, pull, weight] = [descent.values, rhs.values, weights.values];
    for (let at = 0; at < direction.length; at++) direction[at] = weight[at] > 0 ? pull[at] / weight[at] : 0;
    descent.scale(descent.dot(rhs) / quadraticForm(hessian, descent));
  }

  /** Turns the Gauss-Newton step into the dogleg's point at the radius. Both legs are within any bounds, since their ends are. */
  private bend(step: DenseVector): void {
    const { descent, weights, radius } = this;
    this.findDescent();
    const [direction, weight] = [descent.values, weights.values];
    const spare = radius * radius - descent.weightedSquare(weights);
    if (spare <= 0) {
      step.values.set(direction);
      return step.scale(radius / Math.sqrt(descent.weightedSquare(weights)));
    }
    step.addMultiple(-1, descent);
    const leg = step.values;
    let along = 0;
    for (let at = 0; at < leg.length; at++) along += weight[at] * direction[at] * leg[at];
    step.scale(spare / (along + Math.sqrt(along * along + step.weightedSquare(weights) * spare)));
    step.addMultiple(1, descent);
  }
}
