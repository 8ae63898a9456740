import { MOST_GAIN, type LinearModel, type Trial } from '../linear/linear-model.ts';

const SMALL_GAIN = 'a further step would gain less than the tolerance';
export const ROUNDED = 'a further step would change the estimates only by rounding';

/** A sum of squares is known to this share, so a smaller gain says nothing of the curvature. */
const UNRESOLVED = 1e-13;
/** A chi2 that no measurement could notice: a thousandth of a standard deviation, squared. */
const NEGLIGIBLE = 1e-6;
/** Where rounding costs more than that, it can hide a true gain, so this many full steps are taken on trust. */
const TRUSTED_STEPS = 2;
/** So many steps in a row that the cost's own curvature keeps short, and that gain little, are as good as a full one. */
const CRAMPED_STEPS = 3;
/** Such steps also creep along a curved valley, so they must promise this much less than the allowance. */
const CRAMPED_SHARE = 1e-2;

/** Decides whether a minimum is reached, from what each step has promised and what it has gained. */
export class Stopping {
  /** Whether the last trial is to be taken whatever it has gained, because that is lost in rounding. */
  isTrusted = false;
  private readonly model: LinearModel;
  private readonly tolerance: number;
  private trusted = 0;
  private cramped = 0;

  constructor(model: LinearModel, tolerance: number) {
    this.model = model;
    this.tolerance = tolerance;
  }

  /** Why no step need follow this one, or nothing. */
  judge(trial: Trial, isRetry: boolean): string | undefined {
    const { model, tolerance } = this;
    const { predicted, gain, isFull } = trial;
    this.isTrusted = false;
    if (trial.isSettled) return SMALL_GAIN;
    if (tolerance === 0) return undefined;
    const allowance = model.allowance(tolerance);
    const isSmall = Math.abs(predicted) <= allowance && reach(trial, model.score.cost) <= allowance;
    if (isSmall && isFull) return SMALL_GAIN;
    if (gain > 0)
      this.cramped = predicted <= CRAMPED_SHARE * allowance && gain < MOST_GAIN * trial.slope ? this.cramped + 1 : 0;
    if (this.cramped === CRAMPED_STEPS) return SMALL_GAIN;
    const isSound = gain > predicted / 2 && predicted > NEGLIGIBLE;
    if (gain > 0 ? !isFull || isSound : isRetry || predicted === 0 || !(gain > -Infinity)) return undefined;
    // Rounding d in the residuals e changes the cost by 2·d·e + |d|², which can hide a gain but not make one. The signs are random.
    const [noise, { cost }] = [model.noise(), model.score];
    const blur =
      gain > 0 ? noise : noise + 2 * Math.sqrt((noise * cost) / (model.rounding?.count || 1)) + UNRESOLVED * cost;
    if (!(Math.abs(predicted) <= blur && (-gain <= blur || predicted <= NEGLIGIBLE))) return undefined;
    this.isTrusted = isFull && predicted > NEGLIGIBLE && this.trusted++ < TRUSTED_STEPS;
    return this.isTrusted ? undefined : ROUNDED;
  }
}

/**
 * The most that can be gained along a step's line. The cost there is −2·slope·t + (2·slope − gain)·t², by its slope at
 * t = 0 and its value at t = 1. Near a saddle it curves less than the linearisation says, or downwards.
 */
function reach({ slope, gain }: Trial, cost: number): number {
  if (!(gain > UNRESOLVED * cost)) return 0;
  return gain < 2 * slope ? slope ** 2 / (2 * slope - gain) : Infinity;
}
