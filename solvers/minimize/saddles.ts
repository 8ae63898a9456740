/** Gauss-Newton steps cannot leave a maximum, a saddle or a point with no derivative: there is no slope to follow. */

import { arbitraryNumbers } from '../../blockmatrix/dense/rows.ts';
import { isLinear } from '../../graph/linearize.ts';
import type { BatchModel } from '../linear/batch-model.ts';
import type { Limits, Outcome, Run } from './minimize.ts';
import { Rounds } from './rounds.ts';

/** A shake changes a vertex's residuals by this share of their size, and no entry of its increment by more than `SHAKE`. */
const SHAKE_SHARE = 0.1;
export const SHAKE = 1e-2;
/** A last step that promised less than this share of the cost started on a stationary point, and not merely near one. */
export const EXACT = 1e-20;
/** A vertex whose edges have less chi2 than this fits. */
export const FITTING = 1e-9;
/** In a larger problem a probe is not cheap, so a vertex with stiffness is suspected only if its edges' mean chi2 is far off. */
const SMALL_PROBLEM = 1000;
export const FAR_OFF = 10;
/** From a shake, so many steps either come back or get away. */
const PROBE = { iterations: 30, tolerance: 1e-12 };
const MOST_ESCAPES = 4;

/**
 * Runs a `method` to its end. Noisy data never leads exactly onto such a point, but symmetry does, and shows in slopes that
 * vanish exactly. Those vertices are shaken, and the method is run unseen. It goes on from there if that gets lower.
 * The vertices that hold a gauge stay.
 */
export function* leavingSaddles(
  model: BatchModel,
  method: (limits: Limits) => Run<Outcome>,
  limits: Limits,
  isGauge: (vertex: number) => boolean,
): Run<Outcome> {
  const rounds = new Rounds(limits.iterations);
  for (let escapes = 0; ; escapes++) {
    const outcome = yield* rounds.run((iterations) => method({ ...limits, iterations }));
    if (outcome.status !== 'converged' || escapes === MOST_ESCAPES || !aimShake(model, isGauge)) return outcome;
    const saved = model.states.values.slice();
    const goal = outcome.cost * (1 - 10 * Math.max(limits.tolerance, PROBE.tolerance)) - model.noise();
    const isDefined = () =>
      Number.isFinite(model.evaluate({ slope: 0, predicted: Infinity, isFull: false }).gain) && model.lookAhead();
    // A root is defined on one side of zero only.
    if (isDefined() || (model.step.scale(-1), isDefined())) {
      model.accept();
      if (!(model.score.cost < goal)) yield* unseen(method(PROBE), goal);
    }
    if (model.score.cost < goal) continue;
    model.restore(saved);
    return outcome;
  }
}

/** Until it ends, or gets below a cost. */
function* unseen(run: Run<Outcome>, goal: number): Run<void> {
  for (let next = run.next(); !next.done;) {
    const { value } = next;
    next = run.next(value === undefined || value instanceof Promise ? yield value : !(value.cost < goal));
  }
}

/** Makes the model's step a shake of the vertices that are in doubt, and returns whether there are any. */
function aimShake(model: BatchModel, isGauge: (vertex: number) => boolean): boolean {
  const { objective, rhs, hessian, variableOf } = model.equations;
  const { store, batches, selection } = objective;
  const isExact = Math.abs(model.predicted) <= EXACT * model.score.cost;
  if (model.score.cost < FITTING || batches.every(({ table }) => isLinear(table.type))) return false;
  if (!isExact && !rhs.values.includes(0) && model.linear.held().length === 0) return false;

  const [misfits, degrees] = [0, 1].map(() => new Float64Array(selection.free.length));
  objective.evaluate();
  for (const batch of batches) {
    for (let at = 0; at < batch.edges.length; at++) {
      for (let position = 0; position < batch.table.arity; position++) {
        const variable = variableOf[store.edges.end(batch.edges[at], position)];
        if (variable < 0) continue;
        misfits[variable] += batch.chi2(at);
        degrees[variable]++;
      }
    }
  }
  const held = new Set(model.linear.held().map(({ variable }) => variable));
  const [step, pulls, diagonal, random] = [model.step.values.fill(0), rhs.values, model.diagonal(), arbitraryNumbers()];
  let isAny = false;
  for (let variable = 0; variable < misfits.length; variable++) {
    if (misfits[variable] < FITTING || isGauge(selection.free[variable])) continue;
    const [first, end] = [hessian.rows.start(variable), hessian.rows.start(variable + 1)];
    const mayBuckle = step.length <= SMALL_PROBLEM || misfits[variable] > FAR_OFF * degrees[variable];
    let isFlat = held.has(variable) || (isExact && mayBuckle);
    for (let at = first; at < end; at++) isFlat ||= pulls[at] === 0 && (mayBuckle || diagonal[at] === 0);
    for (let at = first; isFlat && at < end; at++) {
      step[at] =
        (diagonal[at] === 0 ? Math.abs(random()) : random()) *
        Math.min(SHAKE, SHAKE_SHARE * Math.sqrt(misfits[variable] / diagonal[at]));
    }
    isAny ||= isFlat;
  }
  return isAny;
}
