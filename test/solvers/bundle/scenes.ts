/** Small seeded bundle problems. */

import { Random } from '../../../datasets/simulate/random.ts';
import { SPATIAL } from '../../../graph/poses/algebra.ts';
import { Graph, Point3, Pose3, reprojection, simulate, type Lens, type VertexType } from '../../../src/index.ts';

export function survey(cameras: number, points: number, seed = 1): Graph {
  return simulate('bundle', { poses: cameras, points, seed }).graph;
}

export const INTRINSICS_ID = 1000;

/** The most general lens, written out apart from the library's: fx, fy, cx, cy, k1, k2, p1, p2. */
export function pixelOf(
  pose: number[],
  point: number[],
  [fx, fy, cx, cy, k1, k2, p1, p2]: readonly number[],
): number[] {
  const [right, down, depth] = SPATIAL.compose(SPATIAL.inverse(pose), [...point, 0, 0, 0, 1]);
  const [x, y] = [right / depth, down / depth];
  const r = x * x + y * y;
  const radial = 1 + k1 * r + k2 * r * r;
  return [
    fx * (radial * x + 2 * p1 * x * y + p2 * (r + 2 * x * x)) + cx,
    fy * (radial * y + 2 * p2 * x * y + p1 * (r + 2 * y * y)) + cy,
  ];
}

/** A survey at its true estimates, whose cameras share one lens. `general` is that lens as `pixelOf` takes it. */
export function sharedLens(type: VertexType<Lens>, parameters: number[], general: readonly number[], noise = 0): Graph {
  const { truth } = simulate('bundle', { poses: 5, points: 30 });
  const random = new Random(2);
  const graph = new Graph();
  graph.addVertex(type, INTRINSICS_ID, parameters);
  for (const { id, type, estimate = [] } of truth.vertices()) {
    graph.addVertex(type === Point3 ? Point3 : Pose3, id, estimate.slice(0, 7));
  }
  for (const { vertices } of truth.edges()) {
    const exact = pixelOf(graph.estimate(vertices[1]), graph.estimate(vertices[0]), general);
    const pixel = exact.map((entry) => entry + noise * random.normal());
    graph.addEdge(reprojection(Point3, type), [...vertices, INTRINSICS_ID], pixel, { sigmas: [1, 1] });
  }
  return graph;
}

/** Leaves a point only its first view. */
export function seenOnce(graph: Graph, point: number): Graph {
  const views = [...graph.edges()].filter(({ vertices }) => vertices[0] === point);
  for (const { handle } of views.slice(1)) graph.removeEdge(handle);
  return graph;
}
