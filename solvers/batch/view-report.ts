/** What the summary says of the views in a graph. */

import { addMultiple, dot } from '../../blockmatrix/dense/rows.ts';
import { depthOf } from '../../graph/bundle/positions.ts';
import { CAMERA, looksAlongZ, POINT } from '../../graph/bundle/reprojection.ts';
import { located } from '../../graph/errors.ts';
import { numbersOf, residualOf, whitenedResidual, type Numbers } from '../../graph/linearize.ts';
import { vec3Of } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import { invarianceOf } from '../../graph/symmetry/invariance.ts';
import { moved } from '../../graph/symmetry/motions.ts';
import { isBundleProblem, viewOf } from '../../graph/symmetry/views.ts';
import { Point3 } from '../../graph/vertices.ts';
import { bundlePasses } from '../linear/bundle-passes.ts';
import type { EdgeBatch } from '../linear/edge-batch.ts';
import type { Objective } from '../linear/objective.ts';

/** The root mean square of the views' distances in pixels, whatever their information, or nothing if there are none. */
export function reprojectionRms(objective: Objective): number | undefined {
  const { store } = objective;
  const batches = objective.batches.filter(({ table }) => table.dimension === 2 && viewOf(table.type));
  if (batches.length === 0) return undefined;
  objective.evaluate();
  let [sum, count] = [0, 0];
  for (const { arena, first, layout, table, edges } of batches) {
    const round = bundlePasses.sumDistances(arena, first, layout.bytes, edges.length, table.constantCount);
    sum += round.sum;
    for (const at of round.others) sum += Math.hypot(...residualOf(store, edges[at])) ** 2;
    count += edges.length;
  }
  return Math.sqrt(sum / count);
}

/** A point and its mirror image in a camera's centre have the same pixel, so a low cost does not rule this out. */
export function behindWarnings({ store, batches }: Objective): string[] {
  const { edges } = store;
  let [first, count] = [0, 0];
  for (const batch of batches.filter(({ table }) => looksAlongZ(table.type))) {
    const behind = viewsFromBehind(store, batch);
    if (count === 0) first = batch.edges[behind[0]];
    count += behind.length;
  }
  if (count === 0) return [];
  const [point, camera] = [POINT, CAMERA].map((end) => store.describeVertex(edges.end(first, end)));
  const others = count === 1 ? '' : ` (${count} views are like this)`;
  return [located(`${point} is behind ${camera}, which sees it${others}.`, store.placeOfEdge(first))];
}

/** Their places in the batch. Points in another form than their position are taken one by one. */
function viewsFromBehind({ vertices, edges }: GraphStore, batch: EdgeBatch): Int32Array {
  const { arena, arity, edges: own } = batch;
  const [points, cameras] = [POINT, CAMERA].map((end) => vertices.table(edges.end(own[0], end)));
  if (points.type !== Point3) {
    const isBehind = (at: number) => depthOf(vertices, edges.end(own[at], POINT), edges.end(own[at], CAMERA)) < 0;
    return own.map((_, at) => at).filter(isBehind);
  }
  const views = { ends: batch.ends(), arity, point: POINT, camera: CAMERA };
  return bundlePasses.viewsFromBehind(arena, views, vertices.offsets, points.values, cameras.values);
}

/** So many points stand for all. */
const SAMPLED_POINTS = 31;
/**
 * A depth counts as measured if doubling it would raise chi2 by this many variances of the noise. A baseline that is
 * fitted to noise reaches about 20, in simulations with 2 to 20 cameras.
 */
const TELLING_RISE = 50;

/**
 * Views from one spot determine no depth, yet a solve finds a tiny baseline that fits their noise, and then passes every
 * test of rank. This warns if most points are at depths that the noise decides.
 */
export function baselineWarnings({ store, batches }: Objective): string[] {
  if (!isBundleProblem(store)) return [];
  const { vertices, edges } = store;
  const views = batches.flatMap((batch) => {
    const { type } = batch.table;
    const view = viewOf(type);
    return view?.hasCameraPose
      ? [{ ...view, batch, own: batch.edges, action: invarianceOf(type).actions[view.point] }]
      : [];
  });
  const sample = new Map<number, { edge: number; view: (typeof views)[number] }[]>();
  const isSampled = new Uint8Array(vertices.slots.end);
  for (const { own, point } of views) {
    for (let at = 0; at < own.length; at += Math.ceil(own.length / SAMPLED_POINTS))
      isSampled[edges.end(own[at], point)] = 1;
  }
  for (const view of views) {
    const { batch } = view;
    for (const at of bundlePasses.viewsOfMarked(
      batch.arena,
      { ...view, ends: batch.ends(), arity: batch.arity },
      isSampled,
    )) {
      const edge = view.own[at];
      const point = edges.end(edge, view.point);
      if (!sample.get(point)?.push({ edge, view })) sample.set(point, [{ edge, view }]);
    }
  }
  const [rises, variances]: number[][] = [[], []];
  for (const [point, own] of sample) {
    if (vertices.isFixed(point) || own.length < 2) continue;
    const center = vec3Of(vertices.estimate(edges.end(own[0].edge, own[0].view.camera)));
    const far = moved(vertices.type(point), own[0].view.action, vertices.estimate(point), [
      ...center,
      ...center,
      0,
      0,
      0,
      1,
      2,
    ]);
    const errorsWith = (values: ArrayLike<number>) =>
      own.flatMap(({ edge, view }) =>
        whitenedResidual(
          edges.type(edge),
          edges.values(edge),
          (numbersOf(store, edge) as Numbers).with(view.point, values),
        ),
      );
    const [errors, change] = [errorsWith(vertices.estimate(point)), errorsWith(far)];
    addMultiple(change, -1, errors);
    rises.push(dot(change, change));
    variances.push(dot(errors, errors) / (2 * own.length - 3));
  }
  const median = (values: number[]) => values.sort((one, other) => one - other)[values.length >> 1];
  if (!(median(rises) < TELLING_RISE * median(variances))) return [];
  return [
    'The views have little or no baseline: most depths are uncertain by 7% or more, and noise may be all that decides them. Add views from another place.',
  ];
}
