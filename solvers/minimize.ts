import { DenseVector } from '../blockmatrix/dense-vector.ts';
import type { NormalEquations } from './normal-equations.ts';
import type { Objective, Score } from './objective.ts';
import type { StepPolicy } from './policies/policy.ts';

/** Refused steps in a row, after which the radius or the damping has changed by many orders of magnitude. */
const MOST_RETRIES = 30;
/** A step this small beside the largest estimate changes only the last digits. */
const ROUNDING = 64 * Number.EPSILON;

/** Why a run ended. */
export type Status = 'converged' | 'iteration-limit' | 'stalled' | 'aborted';

export interface Limits {
  readonly iterations: number;
  /** Converged means that a full step changes the cost by less than this share of it. With 0, that never happens. */
  readonly tolerance: number;
}

/** A step that has been taken. */
export interface Progress extends Score {
  readonly iteration: number;
  readonly tries: number;
  readonly damping?: number;
}

export interface Outcome extends Score {
  readonly status: Status;
  readonly reason: string;
  readonly iterations: number;
}

/** Yields promises to wait on, and each step taken, to which the answer `false` stops the run. */
export type Run<Result> = Generator<Promise<void> | Progress | undefined, Result, boolean | undefined>;

/** The one solver loop. It moves the objective's states, and leaves the graph alone. */
export function* minimize(equations: NormalEquations, policy: StepPolicy, limits: Limits): Run<Outcome> {
  const { objective } = equations;
  const { states } = objective;
  const step = new DenseVector(objective.arena, equations.rhs.length);
  let score = objective.evaluate();
  if (!Number.isFinite(score.cost)) throw objective.overflow('At the start');
  let iterations = 0;
  const end = (status: Status, reason: string): Outcome => ({ ...score, status, reason, iterations });
  const isSmall = (change: number) => Math.abs(change) < limits.tolerance * score.cost;
  if (step.length === 0) return end('converged', 'no vertex is free to move');

  for (let retries = 0; iterations < limits.iterations;) {
    if (retries === 0) equations.linearize();
    const { predicted, isFull, damping } = yield* policy.propose(step, retries > 0);
    if (isFull && isSmall(predicted)) return end('converged', 'a further step would gain less than the tolerance');
    if (limits.tolerance > 0 && isRounding(step, objective)) {
      return retries === 0
        ? end('converged', 'a further step would change the estimates only by rounding')
        : end('stalled', 'even the shortest step does not lower the cost');
    }

    states.move(step);
    const trial = objective.evaluate(states.trial);
    const gain = score.cost - trial.cost;
    if (!policy.accepts(gain / predicted)) {
      if (++retries > MOST_RETRIES) return end('stalled', `${retries} steps in a row did not lower the cost`);
      continue;
    }
    if (!Number.isFinite(trial.cost)) throw objective.overflow(`After ${iterations + 1} iterations`);
    states.accept();
    score = trial;
    const tries = retries + 1;
    retries = 0;
    iterations++;
    if ((yield { ...score, iteration: iterations, tries, damping }) === false)
      return end('aborted', 'the caller stopped it');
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

function isRounding(step: DenseVector, { states }: Objective): boolean {
  return largestMagnitude(step.values) <= ROUNDING * largestMagnitude(states.values);
}

function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}
