import type { LinearModel, Solving, Trial } from '../../linear/linear-model.ts';
import { LevenbergMarquardt, type Damping } from './levenberg-marquardt.ts';
import { MOST_POOR_STEPS, POOR_RATIO, type StepPolicy } from './policy.ts';

/** A step may give back this share of what the update has gained, with no way back kept. */
const FORFEIT_SHARE = 0.5;
/** An excursion needs at least so many steps to come back down. */
const LEAST_EXCURSION = 4;
/** A refused step with no damping is halved down to this share, which needs no solve, before the damping is raised. */
const SHORTEST_SHARE = 1 / 8;

/**
 * The trust region of an incremental update. A step that turns a long stretch of a map overshoots, and the next one makes
 * up for it, so a few may go uphill. If that *excursion* does not pay, the model retreats, and from then on this is
 * Levenberg-Marquardt.
 */
export class Forgiving implements StepPolicy {
  /** The steps that the run may still take. */
  stepsLeft = 0;
  private readonly model: LinearModel;
  private readonly rule: Damping;
  private readonly tolerance: number;
  private damped: LevenbergMarquardt;
  private gained = 0;
  /** During an excursion, how far the cost is above where that began. */
  private debt = 0;
  private poorSteps = 0;
  /** The last solve's step, and the share of it that is being tried. */
  private whole: Trial | undefined;
  private share = 1;

  constructor(model: LinearModel, rule: Damping, tolerance: number) {
    this.model = model;
    this.rule = rule;
    this.tolerance = tolerance;
    this.damped = new LevenbergMarquardt(model, rule);
  }

  *propose(isRetry: boolean): Solving<Trial> {
    const { model } = this;
    if (this.debt > 0 && (isRetry || this.poorSteps >= MOST_POOR_STEPS)) this.retreat();
    else if (isRetry && model.shorten && !this.whole?.damping && this.share > SHORTEST_SHARE)
      return model.shorten((this.share /= 2));
    else if (isRetry) this.damped.refuse(this.whole as Trial);
    this.share = 1;
    const trial = (this.whole = yield* this.damped.propose());
    if (this.debt === 0 || !(trial.gain > -Infinity)) return trial;
    // Until it is back down, no step may count as the last, unless it has come to rest up there.
    return trial.gain < this.debt && trial.isSettled
      ? { ...trial, gain: NaN, isSettled: false }
      : { ...trial, isFull: false, isSettled: false };
  }

  accepts(trial: Trial): boolean {
    const { model } = this;
    const { gain, predicted } = trial;
    const isLenient = this.poorSteps < MOST_POOR_STEPS;
    const slack = isLenient ? model.allowance(this.tolerance) + FORFEIT_SHARE * Math.max(0, this.gained) : 0;
    if (!(gain > -Infinity)) return false;
    if (this.debt > 0 || (gain <= -slack && !trial.isSafe)) {
      if (this.debt === 0 && !(isLenient && model.mark && this.stepsLeft >= LEAST_EXCURSION)) return false;
      if (this.debt === 0) model.mark?.();
      this.gained += Math.max(0, gain - this.debt);
      this.debt = Math.max(0, this.debt - gain);
      if (this.debt === 0) model.unmark?.(false);
      else this.poorSteps++;
    } else if (!trial.isSafe) {
      this.gained += gain;
      if (this.share === 1 && gain > POOR_RATIO * Math.abs(predicted)) this.damped.accepts(trial);
      else if (this.poorSteps++ >= MOST_POOR_STEPS) this.damped.refuse(this.whole as Trial);
    }
    this.stepsLeft--;
    return true;
  }

  /** Whether the estimates are above where an excursion began, to which `finish` would go back. */
  get isInDebt(): boolean {
    return this.debt > 0;
  }

  /** Ends a run. After one that has converged, the next is on another problem, so the damping starts again. */
  finish(hasConverged: boolean): void {
    if (this.debt > 0) this.retreat();
    if (hasConverged) this.damped = new LevenbergMarquardt(this.model, this.rule);
  }

  private retreat(): void {
    this.model.unmark?.(true);
    this.debt = 0;
    this.poorSteps = MOST_POOR_STEPS;
  }
}
