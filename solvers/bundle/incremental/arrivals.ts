/** What happens to edges before they join the model. An edge belongs to its first vertex: a view's point, or a prior's. */

import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { CAMERA, isPointType, POINT } from '../../../graph/bundle/reprojection.ts';
import { retriangulate } from '../../../graph/bundle/triangulate.ts';
import { RobustKernel } from '../../../graph/robust.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { Gauge } from '../../gauge.ts';
import { IndexSet } from '../../incremental/index-set.ts';
import { runToEnd } from '../../minimize.ts';
import { Objective } from '../../objective.ts';
import { Problem } from '../../problem.ts';
import type { IncrementalBundle } from './incremental-bundle.ts';

/**
 * New cameras and points are first fitted on their own, which spares the whole problem most of its iterations. The
 * kernel's squared width is so many `medians`, and rounds go on while each leaves at most this `progress` of the median.
 */
const FIRST_FIT = { iterations: 3, tolerance: 3e-2, medians: 30, progress: 0.3 };
/** An edge with this many times the median chi2 after that may have its point in a wrong place. */
const MISFIT = 300;
const SAMPLE = 256;

type Scene = Pick<IncrementalBundle, 'store' | 'incidence' | 'points'>;

/** The camera whose pose is the gauge. There is none once a fixed vertex or a prior ties the problem to the world. */
export interface Held {
  readonly camera: number;
  readonly isTied: boolean;
}

export const NOTHING_HELD: Held = { camera: NO_VERTEX, isTied: false };

/** The edges that can join the model now that there are these edges, and these vertices have estimates. */
export function readyEdges(scene: Scene, placed: readonly number[], added: readonly number[]): number[] {
  const { store, incidence, points: model } = scene;
  const isSeen = new Uint8Array(store.vertices.slots.end);
  const ready: number[] = [];
  const consider = (edge: number) => {
    const owner = store.edges.end(edge, POINT);
    if (isSeen[owner]) return;
    isSeen[owner] = 1;
    const first = ready.length;
    let isDetermined = model.has(owner) || store.vertices.isFixed(owner);
    for (const own of incidence.of(owner)) {
      if (model.edges.has(own) || store.edges.end(own, POINT) !== owner || !canCount(store, own)) continue;
      ready.push(own);
      isDetermined ||=
        store.edges.arity(own) === 1 || store.edges.end(own, CAMERA) !== store.edges.end(ready[first], CAMERA);
    }
    if (!isDetermined) ready.length = first;
  };
  added.forEach(consider);
  for (const vertex of placed) incidence.of(vertex).forEach(consider);
  return ready;
}

function canCount({ vertices, edges }: GraphStore, edge: number): boolean {
  let hasFreeEnd = false;
  for (let end = 0; end < edges.arity(edge); end++) {
    if (!vertices.hasEstimate(edges.end(edge, end))) return false;
    hasFreeEnd ||= !vertices.isFixed(edges.end(edge, end));
  }
  return hasFreeEnd;
}

/** It is the lowest of the first cameras to arrive. */
export function heldCamera({ vertices, edges }: GraphStore, arrivals: readonly number[], before: Held): Held {
  if (before.isTied) return before;
  let lowest = NO_VERTEX;
  for (const edge of arrivals) {
    const owner = edges.end(edge, POINT);
    const isPrior = edges.arity(edge) === 1;
    if (isPrior && !isPointType(vertices.type(owner)) && !vertices.type(owner).pose) continue;
    if (isPrior || vertices.isFixed(owner) || vertices.isFixed(edges.end(edge, CAMERA)))
      return { camera: NO_VERTEX, isTied: true };
    const camera = edges.end(edge, CAMERA);
    if (lowest === NO_VERTEX || vertices.ids[camera] < vertices.ids[lowest]) lowest = camera;
  }
  return before.camera === NO_VERTEX ? { camera: lowest, isTied: false } : before;
}

/**
 * Moves, in the store, the arrivals' vertices that are not in the model yet, but for `held`: first cameras to the points
 * that are known, and then the rest to those. Returns the points that are left with an edge far off.
 */
export function fitNewcomers({ store, points: model }: Scene, arrivals: readonly number[], held: number): Set<number> {
  const { vertices, edges } = store;
  const isOfKnownPoint = (edge: number) => model.has(edges.end(edge, POINT));
  const fitted = new IndexSet();
  const misfits = new Set<number>();
  for (const part of [arrivals.filter(isOfKnownPoint), arrivals.filter((edge) => !isOfKnownPoint(edge))]) {
    const first = fitted.items.length;
    for (const edge of part) {
      for (let end = edges.arity(edge) - 1; end >= 0; end--) {
        const vertex = edges.end(edge, end);
        if (!model.has(vertex) && !vertices.isFixed(vertex) && vertex !== held) fitted.add(vertex);
      }
    }
    const gauge = plainGauge(store, fitted.items.slice(first), part);
    for (const edge of Arena.lend((arena) => fitRobustly(new Problem(arena, store, gauge))))
      misfits.add(edges.end(edge, POINT));
  }
  return misfits;
}

/** Throws if the cost of the edges is not finite at the store's estimates. */
export function requireFinite(store: GraphStore, edges: readonly number[]): void {
  if (edges.length > 0) Arena.lend((arena) => checkFinite(new Objective(arena, store, plainGauge(store, [], edges))));
}

function checkFinite(objective: Objective): void {
  if (!Number.isFinite(objective.evaluate().cost)) throw objective.overflow('At the start');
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

/** Narrows a Cauchy kernel along with the median error, and returns the edges that are left far off. */
function fitRobustly(problem: Problem): number[] {
  const { objective } = problem;
  checkFinite(objective);
  let median = medianChi2(objective);
  for (let before = Infinity; median > 0 && median < FIRST_FIT.progress * before; median = medianChi2(objective)) {
    const kernel = new RobustKernel({ kernel: 'cauchy', width: Math.sqrt(FIRST_FIT.medians * (before = median)) });
    objective.setLosses(() => kernel);
    runToEnd(problem.minimize(FIRST_FIT));
  }
  return objective.batches.flatMap((batch) => [...batch.edges.filter((_, at) => batch.chi2(at) > MISFIT * median)]);
}

/** Of a sample, at the last evaluation. */
function medianChi2({ batches }: Objective): number {
  const sample = batches.flatMap((batch) => {
    const stride = Math.ceil(batch.edges.length / SAMPLE);
    return Array.from({ length: batch.edges.length / stride }, (_, at) => batch.chi2(stride * at));
  });
  return Float64Array.from(sample).sort()[sample.length >> 1];
}

/**
 * Two views with hardly a baseline fit a point almost anywhere along its ray, and the third one shows where it is.
 * Returns those of the points that it has moved in the store.
 */
export function retriangulateMisfits({ store, incidence }: Scene, misfits: Iterable<number>): number[] {
  return [...misfits].filter((point) => {
    const own = incidence.of(point).filter((edge) => canCount(store, edge));
    return !store.vertices.isFixed(point) && retriangulate(store, point, own);
  });
}
