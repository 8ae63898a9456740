import { moveBySimilarity, similarityBetween, type Similarity } from '../../graph/bundle/positions.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { LinearSolver } from '../linear-solver.ts';
import { minimize, type Limits, type Outcome, type Run } from '../minimize.ts';
import type { NormalEquations } from '../normal-equations.ts';
import { LevenbergMarquardt, type Damping } from '../policies/levenberg-marquardt.ts';
import { distance, type Frame, type Frames } from './frames.ts';

/**
 * With less at the start, points with a short baseline jump through their cameras on the BAL problems, and with more,
 * every problem takes longer. The least keeps the free directions of the gauge well above rounding.
 */
const DAMPING: Damping = { first: 1e-4, least: 1e-12, fastestFall: 3, negligible: 1e-4 };

/**
 * Levenberg-Marquardt with nothing held. Holding one camera would turn its own correction into a motion of all the
 * rest, which the damping resists. So each part drifts, and is put back in the end by a similarity, which costs nothing.
 */
export function* adjustBundle(
  equations: NormalEquations,
  linear: LinearSolver,
  frames: Frames,
  limits: Limits,
): Run<Outcome> {
  const { objective } = equations;
  const { store, states } = objective;
  states.save();
  const starts = frames.byPart.map((frame) => frame && placeOf(store, frame));
  const { holds } = equations;
  equations.holds = undefined;
  const outcome = yield* minimize(equations, new LevenbergMarquardt(equations, linear, DAMPING), limits);
  equations.holds = holds;
  if (outcome.iterations === 0) return outcome;

  states.save();
  const returns = frames.byPart.map(
    (frame, part) => frame && starts[part] && returnOf(frame, placeOf(store, frame), starts[part]),
  );
  for (const vertex of objective.selection.free) {
    const similarity = returns[frames.partOf[vertex]];
    if (similarity) moveBySimilarity(store.vertices, vertex, similarity);
  }
  frames.byPart.forEach((frame, part) => {
    if (frame?.holdsPose && starts[part]) store.vertices.estimate(frame.origin).set(starts[part].pose);
  });
  states.load();
  return { ...outcome, ...objective.evaluate() };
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
