/** New cameras are first fitted on their own, in the store, which spares the whole problem most of its iterations. */

import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { RobustKernel } from '../../../graph/robust.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { ViewEnds } from '../../linear/complement/view-ends.ts';
import { Objective } from '../../linear/objective.ts';
import type { PinOf } from '../../linear/complement/complement-model.ts';
import { runToEnd } from '../../minimize/minimize.ts';
import { Problem } from '../../minimize/problem.ts';
import { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';
import { sampleMedian } from './median.ts';
import type { Scene } from './scene.ts';

/** The kernel's squared width is so many `medians`, and rounds go on while each leaves at most this `progress` of the median. */
const FIT = { iterations: 3, tolerance: 3e-2, medians: 30, progress: 0.3 };
/** A camera is fitted to at most so many of its views. With a quarter of that, Ladybug sometimes ends in a wrong minimum. */
const VIEWS = 512;

/**
 * Moves the arrivals' cameras that are not in the model yet, but for pinned ones: first to the points that are known, and
 * then those that see none together with some of their points.
 */
export function fitCameras({ store, points: model }: Scene, arrivals: readonly number[], pins: PinOf): void {
  const { vertices, edges } = store;
  const fitted = new IndexSet();
  const isNew = (vertex: number) => !model.has(vertex) && !vertices.isFixed(vertex) && !pins(vertex);
  for (const isKnown of [true, false]) {
    const part = arrivals.filter((edge) => model.has(model.ends.ownerOf(edge)) === isKnown);
    const sample = sampleOf(model.ends, part, (camera) => isNew(camera) && !fitted.has(camera));
    if (sample.length === 0) continue;
    const first = fitted.items.length;
    for (const edge of sample) {
      for (let end = edges.arity(edge) - 1; end >= 0; end--)
        if (isNew(edges.end(edge, end))) fitted.add(edges.end(edge, end));
    }
    // All other vertices stand still, so there is no gauge to hold.
    const [free, own] = [fitted.items.slice(first), sample].map((list) => new Int32Array(list));
    const posing = { free, edges: own, roots: new Int32Array(0), bundle: { drifting: [], pinned: [] } };
    Arena.lend((arena) => fitRobustly(new Problem(arena, store, posing), isKnown ? 'cholesky' : 'schur'));
  }
}

/** Throws if the cost of the edges is not finite at the store's estimates. */
export function requireFinite(store: GraphStore, edges: readonly number[]): void {
  if (edges.length === 0) return;
  Arena.lend((arena) => {
    const objective = new Objective(arena, store, { free: new Int32Array(0), edges: new Int32Array(edges) });
    if (!Number.isFinite(objective.evaluate().cost)) throw objective.overflow('At the start');
  });
}

/** The arrivals of enough owners, evenly spread, to give each camera that `isWanted` its share of views. */
function sampleOf(ends: ViewEnds, arrivals: readonly number[], isWanted: (camera: number) => boolean): number[] {
  const viewsOf = new Map<number, number[]>();
  for (const edge of arrivals) {
    if (ends.cameraOf(edge) === NO_VERTEX || !isWanted(ends.cameraOf(edge))) continue;
    if (!viewsOf.get(ends.cameraOf(edge))?.push(edge)) viewsOf.set(ends.cameraOf(edge), [edge]);
  }
  const owners = new IndexSet();
  for (const views of viewsOf.values()) {
    const stride = Math.ceil(views.length / VIEWS);
    for (let at = 0; at < views.length; at += stride) owners.add(ends.ownerOf(views[at]));
  }
  return viewsOf.size === 0 ? [] : arrivals.filter((edge) => owners.has(ends.ownerOf(edge)));
}

/** Narrows a Cauchy kernel along with the median error. */
function fitRobustly(problem: Problem, linear: 'cholesky' | 'schur'): void {
  const { objective } = problem;
  const medianChi2 = () => {
    const errors = objective.batches.flatMap((changes) => Array.from(changes.edges, (_, at) => changes.chi2(at)));
    return sampleMedian(errors, (chi2) => chi2);
  };
  objective.evaluate();
  for (
    let before = Infinity, median = medianChi2();
    median > 0 && median < FIT.progress * before;
    median = medianChi2()
  ) {
    const kernel = new RobustKernel({ kernel: 'cauchy', width: Math.sqrt(FIT.medians * (before = median)) });
    objective.setLosses(() => kernel);
    runToEnd(problem.minimize({ ...FIT, linear }));
  }
}
