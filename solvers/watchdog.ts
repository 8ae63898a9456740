import type { LinearSolver } from './linear-solver.ts';
import { minimize, type Limits, type Outcome, type Progress, type Run } from './minimize.ts';
import type { NormalEquations } from './normal-equations.ts';
import { Dogleg } from './policies/dogleg.ts';
import { GaussNewton } from './policies/gauss-newton.ts';
import { Rounds } from './rounds.ts';

/** Gauss-Newton's excursions on the public datasets that do come back down take at most three steps. */
const MOST_POOR_STEPS = 5;
/** A step that gains less than this share of its promise is overshooting. */
const POOR_RATIO = 0.1;

/**
 * The default method. A step that unbends a map overshoots, and the next one makes up for it, so a trust region would
 * crawl where Gauss-Newton arrives. This takes full steps, uphill too, and remembers the best point. After too many poor
 * ones, it goes back there and on with the dogleg. However it ends, it ends at its lowest cost.
 */
export function* watchedGaussNewton(equations: NormalEquations, linear: LinearSolver, limits: Limits): Run<Outcome> {
  const { objective } = equations;
  const { states } = objective;
  const rounds = new Rounds(limits.iterations);
  let lowest = objective.evaluate().cost;
  let best: Float64Array | undefined;
  let poorSteps = 0;
  const watch = ({ cost, ratio }: Progress) => {
    best = cost < lowest ? undefined : (best ?? states.previous.slice());
    lowest = Math.min(lowest, cost);
    if (best || ratio < POOR_RATIO) poorSteps++;
    return poorSteps < MOST_POOR_STEPS;
  };
  const bold = new GaussNewton(equations, linear);
  const outcome = yield* rounds.run((iterations) => minimize(equations, bold, { ...limits, iterations }), watch);
  if (outcome.status === 'converged' && !best) return outcome;
  if (best) states.values.set(best);
  if (rounds.isOver) return rounds.cutShort({ ...outcome, ...objective.evaluate() });
  return yield* rounds.run((iterations) =>
    minimize(equations, new Dogleg(equations, linear), { ...limits, iterations }),
  );
}
