import { rotationOf } from '../poses/algebra.ts';
import { rotate } from '../poses/rotations.ts';
import { residualOf } from '../residual.ts';
import type { GraphStore } from '../store.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import { lensValuesOf } from './cameras.ts';
import { estimateOf } from './positions.ts';
import { CAMERA, isReprojection } from './reprojection.ts';

/** A point at its minimum is left alone, although the cameras' last step leaves some gain. */
const CLEARLY_BETTER = 0.8;
const UNDISTORTION_STEPS = 4;

/**
 * Moves a point to where its views' rays meet, if that fits `edges`, which are its own, better. Returns whether it did.
 * The cost has a pole in each camera's plane, so steps alone cannot free a point that is on the wrong side of one.
 */
export function retriangulate(store: GraphStore, point: number, edges: readonly number[]): boolean {
  const { vertices } = store;
  const views = edges.filter((edge) => isReprojection(store.edges.type(edge)));
  if (views.length < 2) return false;
  const misfit = () => edges.reduce((sum, edge) => sum + Math.hypot(...residualOf(store, edge)) ** 2, 0);
  const [estimate, before] = [vertices.estimate(point).slice(), misfit()];
  vertices.setEstimate(point, estimateOf(vertices.type(point), triangulate(store, views), estimate.subarray(3)));
  const isBetter = misfit() < CLEARLY_BETTER * before;
  if (!isBetter) vertices.setEstimate(point, estimate);
  return isBetter;
}

/** The direct linear transform, about the first camera and in units of the longest baseline. */
function triangulate(store: GraphStore, views: readonly number[]): number[] {
  const poses = views.map((edge) => store.vertices.estimate(store.edges.end(edge, CAMERA)));
  const centres = poses.map((pose) => [0, 1, 2].map((axis) => pose[axis] - poses[0][axis]));
  const unit = centres.reduce((longest, centre) => Math.max(longest, Math.hypot(...centre)), 0) || 1;
  const gram = new Float64Array(16);
  views.forEach((edge, at) => {
    const [x, y] = rayOf(store, edge);
    for (const inCamera of [
      [1, 0, -x],
      [0, 1, -y],
    ]) {
      const normal = rotate(rotationOf(poses[at]), inCamera);
      const plane = [...normal, -normal.reduce((sum, entry, axis) => sum + entry * centres[at][axis], 0) / unit];
      for (let entry = 0; entry < gram.length; entry++) gram[entry] += plane[entry >> 2] * plane[entry & 3];
    }
  });
  const { values, vectors } = eigensystem(gram, 4);
  const best = vectors.subarray(4 * values.indexOf(Math.min(...values)));
  return [0, 1, 2].map((axis) => poses[0][axis] + (unit * best[axis]) / best[3]);
}

/** x / z and y / z of a view's pixel. Tangential distortion is too small to matter here. */
function rayOf({ vertices, edges }: GraphStore, edge: number): number[] {
  const { fx, fy, cx, cy, k1, k2 } = lensValuesOf(vertices, edges.end(edge, edges.arity(edge) - 1));
  const [u, v] = edges.values(edge);
  const [x, y] = [(u - cx) / fx, (v - cy) / fy];
  let radial = 1;
  for (let step = 0; step < UNDISTORTION_STEPS; step++) {
    const squared = (x * x + y * y) / (radial * radial);
    radial = 1 + squared * (k1 + squared * k2);
  }
  return [x / radial, y / radial];
}
