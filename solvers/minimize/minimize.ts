import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { diagonalInto } from '../../blockmatrix/symmetric.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import type { Score } from '../linear/objective.ts';
import type { StepPolicy } from './policies/policy.ts';
import { largestMagnitude, type States } from '../linear/states.ts';

/** Refused steps in a row, after which the radius or the damping has changed by many orders of magnitude. */
const MOST_RETRIES = 30;
/** Plain Gauss-Newton may come to rest at a worse minimum than its start, but not at so many times its cost. */
const DIVERGED = 10;
/** A step this small beside the estimates' magnitude changes only the last digits. */
const ROUNDING = 64 * Number.EPSILON;
/** If a step as long as this is lost in rounding, the estimates are too large to be solved for. */
const COARSE = 1e-3;

const SMALL_GAIN = 'a further step would gain less than the tolerance';
const ROUNDED = 'a further step would change the estimates only by rounding';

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
  /** The step's gain, over what the linearised cost promised. */
  readonly ratio: number;
  readonly damping?: number;
  /** Where the step has led, until the run goes on. */
  readonly states: States;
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
  const start = score.cost;
  const end = (status: Status, reason: string): Outcome =>
    status === 'converged' && score.cost > DIVERGED * start + 1
      ? { ...score, status: 'stalled', reason: 'the steps have diverged, to far above the starting cost', iterations }
      : { ...score, status, reason, iterations };
  const isSmall = (change: number) => Math.abs(change) < limits.tolerance * score.cost;
  if (step.length === 0) return end('converged', 'no vertex is free to move');

  for (let retries = 0; iterations < limits.iterations;) {
    if (retries === 0) equations.linearize();
    const { predicted, isFull, damping } = yield* policy.propose(step, retries > 0);
    const isLast = isFull && isSmall(predicted);
    if (isLast && iterations === 0) return end('converged', SMALL_GAIN);
    const length = limits.tolerance > 0 ? largestMagnitude(step.values) : Infinity;
    if (length < Infinity && length <= ROUNDING * states.magnitude()) {
      if (length > COARSE) return end('stalled', 'the estimates are too large for a step to change them');
      return retries === 0
        ? end('converged', ROUNDED)
        : end('stalled', 'even the shortest step does not lower the cost');
    }

    states.move(step);
    const trial = objective.evaluate(states.trial);
    const gain = score.cost - trial.cost;
    if (!(gain > 0) && isLast) return end('converged', SMALL_GAIN);
    if (!(gain > 0) && isFull && limits.tolerance > 0 && isNoise(predicted, equations))
      return end('converged', ROUNDED);
    const ratio = gain / predicted;
    if (!policy.accepts(ratio)) {
      if (++retries > MOST_RETRIES) return end('stalled', `${retries} steps in a row did not lower the cost`);
      continue;
    }
    if (!Number.isFinite(trial.cost)) return end('stalled', 'the next step would make the cost overflow');
    states.accept();
    score = trial;
    const progress = { ...score, iteration: ++iterations, tries: retries + 1, ratio, damping, states };
    retries = 0;
    if ((yield progress) === false) return end('aborted', 'the caller stopped it');
    if (isLast) return end('converged', SMALL_GAIN);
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

/** Whether rounding the estimates in their last digit would change the cost by as much. */
function isNoise(change: number, { objective, hessian, variableOf }: NormalEquations): boolean {
  const { arena, states } = objective;
  const size = arena.size;
  const diagonal = new DenseVector(arena, hessian.rows.length);
  diagonalInto(diagonal, hessian);
  for (const { vertex, entries } of objective.selection.holds?.pinned ?? []) {
    for (const entry of entries) diagonal.values[hessian.rows.start(variableOf[vertex]) + entry] = 0;
  }
  const trace = diagonal.values.reduce((sum, entry) => sum + entry, 0);
  arena.rewind(size);
  return Math.abs(change) <= trace * (Number.EPSILON * Math.max(1, states.magnitude())) ** 2;
}
