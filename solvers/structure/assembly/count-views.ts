/**
 * The rule of `ViewCounts`. A whole graph takes it as a pass. A graph that grows runs this same file as JavaScript, on its
 * stores as they are, so nothing here may use a builtin.
 */

import type { Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Scene } from './scene.ts';

/** With less, the test of rank decides. */
const LEAST_PARALLAX = 1e-5;

/**
 * Returns whether the edge is a view that counts. By vertex, `rows` are how many numbers count for it, and `firstViews`
 * has the first view plus one of a point with none yet.
 */
export function countView(scene: Scene, edge: i32, rows: Ints, firstViews: Ints): bool {
  if (!scene.isView(edge)) return false;
  const point = scene.pointOf(edge);
  if (rows[point] === 0 && !scene.isFixed(point)) {
    if (firstViews[point] === 0) firstViews[point] = edge + 1;
    const first = firstViews[point] - 1;
    if (first === edge || !hasBaseline(scene, edge, scene.cameraOf(first))) return true;
    credit(scene, first, rows);
  }
  credit(scene, edge, rows);
  return true;
}

function credit(scene: Scene, edge: i32, rows: Ints): void {
  const count = scene.dimension(edge) > 1 ? 2 : 1;
  for (let position = scene.arity(edge) - 1; position >= 0; position--) {
    const vertex = scene.end(edge, position);
    rows[vertex] += count;
  }
}

/** Between a view's camera and another. The distances are sums over the axes. */
function hasBaseline(scene: Scene, edge: i32, other: i32): bool {
  const camera = scene.cameraOf(edge);
  if (camera === other) return false;
  if (!scene.hasCameraPose(edge) || !scene.areAlike(camera, other)) return true;
  let baseline: f64 = 0;
  let depth: f64 = 0;
  for (let axis = 0; axis < 3; axis++) {
    const own = scene.coordinate(other, axis);
    baseline += Math.abs(own - scene.coordinate(camera, axis));
    depth += Math.abs(own - scene.coordinate(scene.pointOf(edge), axis));
  }
  return baseline > LEAST_PARALLAX * (scene.hasPlainPoint(edge) ? depth : 1);
}
