/** New cameras are first fitted on their own, in the store, which spares the whole problem most of its iterations. */

import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { CAMERA, POINT } from '../../../graph/bundle/reprojection.ts';
import { RobustKernel } from '../../../graph/robust.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { Gauge } from '../../structure/gauge.ts';
import { IndexSet } from '../../structure/index-set.ts';
import { runToEnd } from '../../minimize/minimize.ts';
import { Objective } from '../../linear/objective.ts';
import { Problem } from '../../minimize/problem.ts';
import type { Scene } from './arrivals.ts';
import { sampleMedian } from './median.ts';

/** The kernel's squared width is so many `medians`, and rounds go on while each leaves at most this `progress` of the median. */
const FIT = { iterations: 3, tolerance: 3e-2, medians: 30, progress: 0.3 };
/** A camera is fitted to at most so many of its views. With a quarter of that, Ladybug sometimes ends in a wrong minimum. */
const VIEWS = 512;

/**
 * Moves the arrivals' cameras that are not in the model yet, but for `held`: first to the points that are known, and
 * then those that see none together with some of their points.
 */
export function fitCameras({ store, points: model }: Scene, arrivals: readonly number[], held: number): void {
  const { vertices, edges } = store;
  const fitted = new IndexSet();
  const isNew = (vertex: number) => !model.has(vertex) && !vertices.isFixed(vertex) && vertex !== held;
  for (const isKnown of [true, false]) {
    const part = arrivals.filter((edge) => model.has(edges.end(edge, POINT)) === isKnown);
    const sample = sampleOf(store, part, (camera) => isNew(camera) && !fitted.has(camera));
    if (sample.length === 0) continue;
    const first = fitted.items.length;
    for (const edge of sample) {
      for (let end = edges.arity(edge) - 1; end >= 0; end--)
        if (isNew(edges.end(edge, end))) fitted.add(edges.end(edge, end));
    }
    const gauge = plainGauge(store, fitted.items.slice(first), sample);
    Arena.lend((arena) => fitRobustly(new Problem(arena, store, gauge), isKnown ? 'cholesky' : 'schur'));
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
function sampleOf({ edges }: GraphStore, arrivals: readonly number[], isWanted: (camera: number) => boolean): number[] {
  const viewsOf = new Map<number, number[]>();
  for (const edge of arrivals) {
    if (edges.arity(edge) <= CAMERA || !isWanted(edges.end(edge, CAMERA))) continue;
    if (!viewsOf.get(edges.end(edge, CAMERA))?.push(edge)) viewsOf.set(edges.end(edge, CAMERA), [edge]);
  }
  const owners = new IndexSet();
  for (const views of viewsOf.values()) {
    const stride = Math.ceil(views.length / VIEWS);
    for (let at = 0; at < views.length; at += stride) owners.add(edges.end(views[at], POINT));
  }
  return viewsOf.size === 0 ? [] : arrivals.filter((edge) => owners.has(edges.end(edge, POINT)));
}

/** All other vertices stand still, so there is nothing to put back. */
function plainGauge(store: GraphStore, free: readonly number[], edges: readonly number[]): Gauge {
  const firstCamera = new Int32Array(store.vertices.slots.end).fill(NO_VERTEX);
  for (const edge of edges) {
    if (store.edges.arity(edge) > 1) firstCamera[store.edges.end(edge, POINT)] = store.edges.end(edge, CAMERA);
  }
  const [none, partOf] = [0, firstCamera.length].map((length) => new Int32Array(length));
  return {
    free: new Int32Array(free),
    edges: new Int32Array(edges),
    anchors: none,
    roots: none,
    components: { count: 1, of: partOf },
    bundle: { frames: { byPart: [], partOf }, thin: [], firstCamera },
  };
}

/** Narrows a Cauchy kernel along with the median error. */
function fitRobustly(problem: Problem, linear: 'cholesky' | 'schur'): void {
  const { objective } = problem;
  const medianChi2 = () => {
    const errors = objective.batches.flatMap((batch) => Array.from(batch.edges, (_, at) => batch.chi2(at)));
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
