import type { BatchModel } from '../linear/batch-model.ts';
import { minimize, type Limits, type Outcome, type Progress, type Run } from './minimize.ts';
import { Dogleg } from './policies/dogleg.ts';
import { gaussNewton } from './policies/gauss-newton.ts';
import { MOST_POOR_STEPS, POOR_RATIO, type StepPolicy } from './policies/policy.ts';
import { QuasiNewton } from './policies/quasi-newton.ts';
import { Rounds } from './rounds.ts';

/**
 * A descent creeps if so many steps in a row each gain a small share of the cost, yet much of what the last one did. With
 * a larger share, M3500c is still in a curved valley, where the dogleg does better.
 */
const CREEPING = { steps: 3, shareOfCost: 1e-4, shareOfLast: 0.3 };

/**
 * The default method. A step that unbends a map overshoots, and the next one makes up for it, so a trust region would
 * crawl where Gauss-Newton arrives. This takes full steps, uphill too, and remembers the best point. After too many poor
 * ones, it goes back there and on with the dogleg. If either creeps, a quasi-Newton method finishes. However it ends, it
 * ends at its lowest cost.
 */
export function* watchedGaussNewton(model: BatchModel, limits: Limits): Run<Outcome> {
  const { states } = model;
  const rounds = new Rounds(limits.iterations);
  const runWith = (policy: StepPolicy, watch?: (progress: Progress) => boolean) =>
    rounds.run((iterations) => minimize(model, policy, { ...limits, iterations }), watch);

  let lowest = model.score.cost;
  let best: Float64Array | undefined;
  let poorSteps = 0;
  const pace = new Pace();
  let outcome = yield* runWith(gaussNewton(model), ({ cost, ratio }) => {
    best = cost < lowest ? undefined : (best ?? states.previous.slice());
    lowest = Math.min(lowest, cost);
    if (best || ratio < POOR_RATIO) poorSteps++;
    return poorSteps < MOST_POOR_STEPS && (best !== undefined || pace.isBrisk(cost));
  });
  if (best) {
    model.restore(best);
    outcome = rounds.cutShort({ ...outcome, ...model.score, status: 'stalled' });
  }
  const isDone = () => outcome.status === 'converged' || rounds.isOver;
  if (!isDone() && !pace.isCreeping) outcome = yield* runWith(new Dogleg(model), ({ cost }) => pace.isBrisk(cost));
  if (!isDone() && pace.isCreeping) outcome = yield* runWith(new QuasiNewton(model));
  return outcome;
}

/** Tells from the costs of a descent whether it creeps. */
class Pace {
  private cost = Infinity;
  private gain = Infinity;
  private slowSteps = 0;

  get isCreeping(): boolean {
    return this.slowSteps >= CREEPING.steps;
  }

  /** Takes the next cost. */
  isBrisk(cost: number): boolean {
    const gain = this.cost - cost;
    const isSlow = gain < CREEPING.shareOfCost * cost && gain > CREEPING.shareOfLast * this.gain;
    this.slowSteps = isSlow ? this.slowSteps + 1 : 0;
    [this.cost, this.gain] = [cost, gain];
    return !this.isCreeping;
  }
}
