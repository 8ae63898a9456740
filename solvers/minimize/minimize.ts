import type { LinearModel } from '../linear/linear-model.ts';
import type { Score } from '../linear/objective.ts';
import type { States } from '../linear/states.ts';
import type { StepPolicy } from './policies/policy.ts';
import { Stopping } from './stopping.ts';

/** Refused steps in a row, after which the radius or the damping has changed by many orders of magnitude. */
const MOST_RETRIES = 30;

/** Why a run ended. */
export type Status = 'converged' | 'iteration-limit' | 'stalled' | 'aborted';

export interface Limits {
  readonly iterations: number;
  /** Converged means that a further step would lower the cost by less than this share of it. With 0, that never happens. */
  readonly tolerance: number;
  /** Whether estimates that have converged already stay as they are, to the last digit. */
  readonly keepsSolved?: boolean;
}

/** A step that has been taken. */
export interface Progress extends Score {
  readonly iteration: number;
  readonly tries: number;
  /** The step's gain, over what the linearised cost promised. */
  readonly ratio: number;
  readonly damping?: number;
  /** Where the step has led, until the run goes on. */
  readonly states?: States;
}

export interface Outcome extends Score {
  readonly status: Status;
  readonly reason: string;
  readonly iterations: number;
}

/** Yields promises to wait on, and each step taken, to which the answer `false` stops the run. */
export type Run<Result> = Generator<Promise<void> | Progress | undefined, Result, boolean | undefined>;

/** The one solver loop. The policy proposes steps on the model, and `Stopping` says when they have converged. */
export function* minimize(model: LinearModel, policy: StepPolicy, limits: Limits): Run<Outcome> {
  const stopping = new Stopping(model, limits.tolerance);
  let iterations = 0;
  const end = (status: Status, reason: string): Outcome => {
    const { chi2, cost } = model.score;
    return { chi2, cost, status, reason, iterations };
  };
  for (let retries = 0; iterations < limits.iterations;) {
    const trial = yield* policy.propose(retries > 0);
    const { gain, predicted, damping } = trial;
    const arrival = stopping.judge(trial, retries > 0);
    const isTaken = arrival
      ? trial.isSettled || (gain > 0 && !(limits.keepsSolved && iterations === 0))
      : stopping.isTrusted || policy.accepts(trial);
    if (!isTaken || !Number.isFinite(gain)) {
      model.reject();
      if (arrival) return end('converged', arrival);
      if (isTaken) return end('stalled', 'the next step would make the cost overflow');
      if (++retries > MOST_RETRIES) return end('stalled', `${retries} steps in a row did not lower the cost`);
      continue;
    }
    model.accept();
    const { score, states } = model;
    const [tries, ratio] = [retries + 1, gain / predicted];
    retries = 0;
    const progress = { chi2: score.chi2, cost: score.cost, iteration: ++iterations, tries, ratio, damping, states };
    if ((yield progress) === false) return end('aborted', 'the caller stopped it');
    if (arrival) return end('converged', arrival);
  }
  return end('iteration-limit', `it reached the limit of ${limits.iterations} iterations`);
}

/** Drives a run that needs no waiting. */
export function runToEnd<Result>(run: Run<Result>, onProgress?: (progress: Progress) => boolean | undefined): Result {
  let next = run.next();
  while (!next.done) {
    if (next.value instanceof Promise) throw new TypeError('This solver is asynchronous, and has to be awaited.');
    next = run.next(next.value && onProgress?.(next.value));
  }
  return next.value;
}
