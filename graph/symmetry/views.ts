/** Bundles: graphs whose edges, priors aside, are all views of a point from a camera. */

import { orthonormal } from '../../blockmatrix/dense/qr.ts';
import type { EdgeType } from '../edge-type.ts';
import { memoizedOnShelf } from '../shelved-types.ts';
import { canPlace } from '../placement.ts';
import type { GraphStore } from '../store.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import { invarianceOf, MOTIONS } from './invariance.ts';
import { generators, isPosition, TWIST } from './motions.ts';
import { isPlainVector, isPose, traitsOf } from './traits.ts';

/** Which of a view's vertices are which. */
export interface View {
  readonly point: number;
  readonly camera: number;
  /** Whether the point's numbers are its position, and whether the camera's start with its pose. */
  readonly hasPlainPoint: boolean;
  readonly hasCameraPose: boolean;
}

/**
 * A view joins a point in space to one camera, and to vertices that do not move, and no similarity changes it. Where the
 * camera's type declares nothing, that cannot be tried, and an edge is taken for a view by its sizes. That only chooses a
 * method, and holds nothing.
 */
export const viewOf = memoizedOnShelf('view', (type: EdgeType): View | undefined => {
  const { vertices, dimension } = type;
  if (vertices.length < 2 || type.marginal || vertices.some((_, at) => canPlace(type, at))) return undefined;
  const { actions, weak } = invarianceOf(type);
  const where = (test: (vertex: VertexType, action: Action) => boolean) =>
    vertices.flatMap((vertex, at) => (test(vertex, actions[at]) ? [at] : []));
  const poses = where(isPose);
  const cameras = poses.length > 0 ? poses : where((own) => !traitsOf(own).isDeclared && own.dimension >= 6);
  const points = where((own, action) => own.dimension === 3 && (poses.length === 0 || action !== 'still'));
  if (cameras.length !== 1 || points.length !== 1) return undefined;
  const [point, camera] = [points[0], cameras[0]];
  const isView =
    poses.length === 0
      ? dimension === 2
      : weak === MOTIONS.all &&
        where((_, action) => action !== 'still').length === 2 &&
        hasPlace(vertices[point], actions[point]);
  if (!isView) return undefined;
  const hasPlainPoint =
    poses.length === 0 ? isPlainVector(vertices[point]) : isPosition(vertices[point], actions[point]);
  return {
    point,
    camera,
    hasPlainPoint,
    hasCameraPose: traitsOf(vertices[camera]).startsWithPose && actions[camera] !== 'inverse',
  };
});

export function isBundleProblem({ edges }: GraphStore): boolean {
  let hasViews = false;
  for (const { arity, rows, type } of edges.tables) {
    if (arity === 1 || rows.count === 0) continue;
    if (!viewOf(type)) return false;
    hasViews = true;
  }
  return hasViews;
}

/** Whether every shift of the world moves it, as one does a point and not a plane. */
function hasPlace(type: VertexType, action: Action): boolean {
  if (isPosition(type, action)) return true;
  const shifts = generators(type, action, type.identity, [0, 0, 0]).map((row) => TWIST.shifts.map((at) => row[at]));
  return orthonormal(shifts, 1).length === 3;
}
