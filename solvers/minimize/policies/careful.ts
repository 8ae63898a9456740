import type { BatchModel } from '../../linear/batch-model.ts';
import type { Solving, Trial } from '../../linear/linear-model.ts';
import { LevenbergMarquardt } from './levenberg-marquardt.ts';
import type { StepPolicy } from './policy.ts';

// NIST's regressions chose the figures, from their own starts and from random ones near those.

/** A step that gains less than this share of its promise has left its valley, and is corrected. */
const CURVED_RATIO = 0.5;
/** The correction is damped this many times more stiffly than the step's own direction, so it goes across the valley. */
const CORRECTION_DAMPING = 300;
/** Below this share of the cost, a step's ratio is mostly rounding. */
const RESOLVED = 1e-10;
/** A step may take an unknown's stiffness down to this share, beyond the fall of the cost itself. */
const LEAST_STIFFNESS = 1e-2;
/** If so many shorter steps lose it too, the stiffness has a jump there, as at the edge of a robust kernel. */
const MOST_REFUSALS = 7;
/** The weights follow the diagonal upwards at once, and downwards by this factor a step. */
const FORGETTING = 0.5;

/**
 * Levenberg-Marquardt for a model of which nothing is known, such as a curve. Three things make it safe and quick there:
 *
 * - An unknown is damped by the stiffness that it has had, so it does not speed up as it runs onto a plateau (Moré 1978).
 * - A step that ends on a plateau is refused, whatever it gains. Nothing could bring the unknown back from there.
 * - A step that leaves a curved valley is followed by one back to its floor, and the two are judged as one.
 */
export class Careful implements StepPolicy {
  private readonly model: BatchModel;
  private readonly damped: LevenbergMarquardt;
  private readonly weights: Float64Array;
  /** H's diagonal at the estimates. */
  private readonly stiffness: Float64Array;
  private refusals = 0;

  constructor(model: BatchModel) {
    const weights = (this.weights = new Float64Array(model.step.length));
    this.model = model;
    this.stiffness = weights.slice();
    this.damped = new LevenbergMarquardt(model, { first: 0, least: 0 });
    model.metric = { weigh: ({ values }) => values.forEach((own, at) => (values[at] = Math.max(own, weights[at]))) };
  }

  *propose(isRetry: boolean): Solving<Trial> {
    const { model, weights, stiffness } = this;
    if (!isRetry) {
      model.linearize();
      stiffness.set(model.diagonal());
      stiffness.forEach((own, at) => (weights[at] = Math.max(own, FORGETTING * weights[at])));
    }
    this.refusals = isRetry ? this.refusals + 1 : 0;
    const solved = yield* this.damped.propose();
    const step = model.step.values;
    const squaredLength = weights.reduce((sum, weight, at) => sum + weight * step[at] ** 2, 0);
    const trial = { ...solved, squaredLength };
    const { gain, predicted, slope } = trial;
    const isCurved = gain < CURVED_RATIO * predicted && gain > -Infinity && predicted > RESOLVED * model.score.cost;
    if (!isCurved || !model.lookAhead()) return trial;
    return { ...trial, gain: yield* model.correct((CORRECTION_DAMPING * slope) / squaredLength) };
  }

  accepts(trial: Trial): boolean {
    return trial.gain > 0 && !this.keepsStiffness(trial) ? this.damped.refuse(trial) : this.damped.accepts(trial);
  }

  private keepsStiffness({ gain }: Trial): boolean {
    const { model, stiffness } = this;
    if (!model.lookAhead()) return false;
    if (this.refusals >= MOST_REFUSALS) return true;
    const share = LEAST_STIFFNESS * (1 - gain / model.score.cost);
    return model.diagonal().every((own, at) => own >= share * stiffness[at]);
  }
}
