import type { Solving, Trial } from '../../linear/linear-model.ts';

/** Enough for the excursions on the public datasets that do come back down. */
export const MOST_POOR_STEPS = 5;
/** A step that gains less than this share of its promise is overshooting. */
export const POOR_RATIO = 0.1;

/** Chooses steps. The loop in minimize.ts takes them, and decides when to stop. */
export interface StepPolicy {
  /** Has the model try a step. `isRetry` says that the last one was refused. */
  propose(isRetry: boolean): Solving<Trial>;
  accepts(trial: Trial): boolean;
}
