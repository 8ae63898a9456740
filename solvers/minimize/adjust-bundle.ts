import { identity, norm, scaled } from '../../blockmatrix/dense/rows.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import { resident } from '../../blockmatrix/wasm/pass.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { conjugate, multiplyQuaternions, rotate } from '../../graph/poses/rotations.ts';
import { difference, vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import { poseNumbers } from '../../graph/symmetry/motions.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { viewOf } from '../../graph/symmetry/views.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Action } from '../../graph/vertex-type.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import type { Objective } from '../linear/objective.ts';
import type { BundlePosing, Drift } from '../structure/diagnose.ts';
import { alongRays } from '../linear/along-rays.ts';
import type { BatchModel, Metric } from '../linear/batch-model.ts';
import { bundlePasses } from '../linear/bundle-passes.ts';
import { floorLens, POINT_SHARE } from '../linear/lens-floor.ts';
import type { Method } from './method.ts';
import { minimize, type Outcome, type Run } from './minimize.ts';
import { Dogleg } from './policies/dogleg.ts';
import { LevenbergMarquardt, type Damping } from './policies/levenberg-marquardt.ts';
import { FITTING } from './saddles.ts';

/**
 * With less at the start, the first steps on the BAL problems are refused, and with more, they all take longer. The
 * least keeps the free directions of the gauge well above rounding.
 */
const DAMPING: Damping = { first: 1e-4, least: 1e-12, negligible: 1e-4 };

/**
 * Levenberg-Marquardt or the dogleg, with nothing held. Holding one camera would turn its own correction into a motion
 * of all the rest, which the damping resists. So each part drifts, and is put back in the end by a similarity, which
 * changes no pixel.
 */
export function* adjustBundle(model: BatchModel, { drifting, pinned }: BundlePosing, method: Method): Run<Outcome> {
  const { equations } = model;
  const { objective, holds } = equations;
  const { arena, store, states } = objective;
  states.save();
  const returns = drifting.map((drift) => returnOf(store, drift));
  const { isPlain, cameraOf } = plainPointsOf(objective);
  model.metric = { weigh: weigherOf(equations, isPlain), bend: alongRays(equations, cameraOf) };
  const Policy = method.solver === 'dogleg' ? Dogleg : LevenbergMarquardt;
  equations.holds = { pinned };
  const outcome = yield* minimize(model, new Policy(model, DAMPING), method);
  equations.holds = holds;
  if (outcome.iterations === 0) return outcome;
  const solved = states.values.slice();
  const putBack = (withScale: boolean) => {
    states.values.set(solved);
    states.save();
    // The plain points are the many, so a pass moves them among the states. The others move in the store.
    const mark = arena.mark();
    const [plain, offsets] = [resident(arena, isPlain), resident(arena, states.offsets)];
    const motions = drifting.map(({ members }, part) =>
      returns[part](
        bundlePasses.otherPlaces(arena, members, plain).map((at) => members[at]),
        withScale,
      ),
    );
    states.load();
    drifting.forEach(({ members }, part) =>
      bundlePasses.movePoints(arena, states.current, offsets, members, plain, affineMap(motions[part])),
    );
    arena.release(mark);
    states.save();
    return { ...outcome, ...objective.evaluate() };
  };
  // If the camera that carries the scale has run away, scaling by it would crush the rest to a point.
  const rescaled = putBack(true);
  return rescaled.cost <= 2 * outcome.cost + FITTING ? rescaled : putBack(false);
}

/** By vertex index: 1 for a point that is stored as its position, and the first camera that sees it, if it has a depth. */
function plainPointsOf({ arena, store, batches, selection }: Objective): { isPlain: Uint8Array; cameraOf: Int32Array } {
  const { end } = store.vertices.slots;
  let marks: ReturnType<typeof plainPointsOf> = {
    isPlain: new Uint8Array(end),
    cameraOf: new Int32Array(end).fill(NO_VERTEX),
  };
  for (const batch of batches) {
    const view = viewOf(batch.table.type);
    if (!view?.hasPlainPoint) continue;
    marks = bundlePasses.markPlainPoints(
      arena,
      marks,
      { ...view, ends: batch.ends(), arity: batch.arity },
      view.hasCameraPose,
    );
  }
  for (const { vertex } of selection.holds?.loose ?? []) marks.cameraOf[vertex] = NO_VERTEX;
  for (const vertex of store.vertices.bounds.keys()) marks.cameraOf[vertex] = NO_VERTEX;
  return marks;
}

function weigherOf({ objective, hessian: { rows } }: NormalEquations, isPlain: Uint8Array): Metric['weigh'] {
  const { arena, store, selection } = objective;
  const others = bundlePasses.otherPlaces(arena, selection.free, isPlain);
  return (diagonal) => {
    const weighPoints = (from: number, to: number) => {
      if (from < to) blockPasses.scale(arena, diagonal.address + 8 * from, POINT_SHARE, to - from);
    };
    const { values } = diagonal;
    let at = 0;
    for (const variable of others) {
      weighPoints(at, rows.start(variable));
      floorLens(store.vertices, selection.free[variable], values, rows.start(variable));
      at = rows.start(variable + 1);
    }
    weighPoints(at, diagonal.length);
  };
}

/** A function that moves vertices of a part so that its anchor and its scale are again as they are now, and returns that `Motion`. */
function returnOf(
  { vertices }: GraphStore,
  { actions, anchor, center, farthest }: Drift,
): (moved: Int32Array, withScale: boolean) => number[] {
  const poseAs = (action: Action) => poseNumbers(vertices.type(anchor), action, vertices.estimate(anchor));
  const placeOf = () => (anchor === NO_VERTEX ? [...center, 0, 0, 0, 1] : poseAs(actions.of(anchor)));
  const exact = anchor !== NO_VERTEX && traitsOf(vertices.type(anchor)).startsWithPose && poseAs('declared');
  const lengthFrom = (place: number[]) =>
    farthest === NO_VERTEX ? 1 : norm(difference(actions.locate(farthest) as Vec3, vec3Of(place)));
  const start = placeOf();
  const length = lengthFrom(start);
  return (moved, withScale) => {
    const now = placeOf();
    const turn = multiplyQuaternions(rotationOf(start), conjugate(rotationOf(now)));
    const motion = [
      ...vec3Of(now),
      ...vec3Of(start),
      ...turn,
      withScale && length / lengthFrom(now) < Infinity ? length / lengthFrom(now) : 1,
    ];
    actions.move(moved, motion);
    if (exact) vertices.estimate(anchor).set(exact);
    return motion;
  };
}

/** A `Motion` as `movePoints` takes it: its two centres, and the images of the axes. */
function affineMap(motion: readonly number[]): Float64Array {
  const images = identity(3).flatMap((axis) => scaled(rotate(motion.slice(6, 10), axis), motion[10]));
  return Float64Array.of(...motion.slice(0, 6), ...images);
}
