import { moveBySimilarity, similarityBetween, type Similarity } from '../../../graph/bundle/positions.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import { Point3 } from '../../../graph/vertices.ts';
import type { LinearSolver } from '../../linear/linear-solver.ts';
import { minimize, type Outcome, type Run } from '../minimize.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';
import type { Objective } from '../../linear/objective.ts';
import { Dogleg } from '../policies/dogleg.ts';
import { LevenbergMarquardt, type Damping } from '../policies/levenberg-marquardt.ts';
import type { Method } from '../problem.ts';
import { AlongRays } from './along-rays.ts';
import { distance, type Frame, type Frames } from '../../structure/frames.ts';
import type { BundleGauge } from '../../structure/bundle.ts';
import { floorLens } from './lens-floor.ts';

/**
 * With less at the start, the first steps on the BAL problems are refused, and with more, they all take longer. The
 * least keeps the free directions of the gauge well above rounding.
 */
const DAMPING: Damping = { first: 1e-4, least: 1e-12, negligible: 1e-4 };
/** A Point3's depth has a tiny share of its diagonal's stiffness. This takes the BAL problems the fewest steps. */
export const POINT_SHARE = 1e-2;

/**
 * Levenberg-Marquardt or the dogleg, with nothing held. Holding one camera would turn its own correction into a motion
 * of all the rest, which the damping resists. So each part drifts, and is put back in the end by a similarity, which
 * changes no pixel.
 */
export function* adjustBundle(
  equations: NormalEquations,
  linear: LinearSolver,
  gauge: BundleGauge,
  method: Method,
): Run<Outcome> {
  const { objective, holds } = equations;
  objective.states.save();
  const starts = gauge.frames.byPart.map((frame) => frame && placeOf(objective.store, frame));
  const Policy = method.solver === 'dogleg' ? Dogleg : LevenbergMarquardt;
  const policy = new Policy(equations, linear, { ...DAMPING, weigh: weigherOf(equations) });
  equations.holds = undefined;
  const outcome = yield* minimize(equations, new AlongRays(equations, policy, gauge.firstCamera), method);
  equations.holds = holds;
  if (outcome.iterations === 0) return outcome;
  putBack(objective, gauge.frames, starts);
  return { ...outcome, ...objective.evaluate() };
}

function weigherOf({ objective: { store, selection }, hessian: { rows } }: NormalEquations): Damping['weigh'] {
  const { free } = selection;
  const others: number[] = [];
  for (let variable = 0; variable < free.length; variable++) {
    if (store.vertices.type(free[variable]) !== Point3) others.push(variable);
  }
  return (diagonal) => {
    let at = 0;
    for (const variable of others) {
      for (const end = rows.start(variable); at < end; at++) diagonal[at] *= POINT_SHARE;
      floorLens(store.vertices, free[variable], diagonal, at);
      at = rows.start(variable + 1);
    }
    for (; at < diagonal.length; at++) diagonal[at] *= POINT_SHARE;
  };
}

function putBack(
  { store, states, selection }: Objective,
  frames: Frames,
  starts: readonly (Place | undefined)[],
): void {
  states.save();
  const returns = frames.byPart.map(
    (frame, part) => frame && starts[part] && returnOf(frame, placeOf(store, frame), starts[part]),
  );
  for (let at = 0; at < selection.free.length; at++) {
    const similarity = returns[frames.partOf[selection.free[at]]];
    if (similarity) moveBySimilarity(store.vertices, selection.free[at], similarity);
  }
  frames.byPart.forEach((frame, part) => {
    if (frame?.holdsPose && starts[part]) store.vertices.estimate(frame.origin).set(starts[part].pose);
  });
  states.load();
}

interface Place {
  readonly pose: Float64Array;
  readonly length: number;
}

function placeOf(store: GraphStore, { origin, yardstick }: Frame): Place {
  const length = yardstick === NO_VERTEX ? 1 : distance(store, origin, yardstick);
  return { pose: store.vertices.estimate(origin).slice(0, 7), length };
}

function returnOf({ holdsPose }: Frame, now: Place, start: Place): Similarity {
  return similarityBetween(now.pose, holdsPose ? start.pose : now.pose, now.length > 0 ? start.length / now.length : 1);
}
