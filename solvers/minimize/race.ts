import type { BatchModel } from '../linear/batch-model.ts';
import { minimize, type Limits, type Outcome, type Run } from './minimize.ts';
import { Careful } from './policies/careful.ts';
import { QuasiNewton } from './policies/quasi-newton.ts';
import { Rounds } from './rounds.ts';

/** Most fits are done after the first turn. A challenge has the second number of steps. */
const FIRST_TURN = 24;
const CHALLENGE = 8;
/** A challenger takes over if it lowers the cost this many times as fast. */
const CLEARLY_FASTER = 2;

/**
 * The default method for a problem that is no map. Levenberg-Marquardt crawls where the residuals are so large that their
 * own curvature rules, and quasi-Newton steps do in a narrow valley. So the one that leads is challenged by the other,
 * after ever longer turns.
 */
export function* racedFit(model: BatchModel, limits: Limits): Run<Outcome> {
  const rounds = new Rounds(limits.iterations);
  const careful = new Careful(model);
  /** The pace is the fall of the cost's logarithm in a step, over the turn's last steps. */
  function* turn(isCareful: boolean, steps: number): Run<{ outcome: Outcome; pace: number }> {
    const costs = [model.score.cost];
    const policy = isCareful ? careful : new QuasiNewton(model);
    const outcome = yield* rounds.run(
      (left) => minimize(model, policy, { ...limits, iterations: Math.min(left, steps) }),
      ({ cost }) => costs.push(cost) > 0,
    );
    return { outcome, pace: Math.log((costs.at(-1 - CHALLENGE) ?? costs[0]) / outcome.cost) };
  }
  for (let isCareful = true, steps = FIRST_TURN; ; steps *= 2) {
    const leader = yield* turn(isCareful, steps);
    const { status } = leader.outcome;
    if (rounds.isOver || (status !== 'iteration-limit' && (isCareful || status !== 'stalled'))) return leader.outcome;
    const challenger = yield* turn(!isCareful, CHALLENGE);
    if (rounds.isOver || ['converged', 'aborted'].includes(challenger.outcome.status)) return challenger.outcome;
    if (status === 'stalled' || challenger.pace > CLEARLY_FASTER * leader.pace) isCareful = !isCareful;
  }
}
