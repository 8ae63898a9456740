/** The geometry of cameras and of points in any form, in plain numbers. A camera's start with a `Pose3`'s. */

import { rotationOf } from '../poses/algebra.ts';
import { conjugate, rotate } from '../poses/rotations.ts';
import { difference, vec3Of, type Vec3 } from '../poses/vec3.ts';
import type { VertexStore } from '../vertex-store.ts';
import type { VertexType } from '../vertex-type.ts';
import { InverseDepthPoint, InverseDistancePoint } from './points.ts';

/** A point at infinity is put this far away, which moves no pixel and leaves room to square it. */
const FARTHEST = 1e100;

/** `[x, y, z]` in the world, of a point of any form. */
export function positionOf(type: VertexType, estimate: ArrayLike<number>): number[] {
  const [a, b, inverse] = [estimate[0], estimate[1], estimate[2]];
  if (!isAnchored(type)) return [a, b, inverse];
  const ray =
    type === InverseDepthPoint ? [a, b, 1] : [Math.sin(a) * Math.cos(b), Math.sin(b), Math.cos(a) * Math.cos(b)];
  const length = Math.max(-FARTHEST, Math.min(FARTHEST, 1 / inverse));
  return rotate(rotationOf(estimate, 3), ray).map((entry, axis) => estimate[3 + axis] + length * entry);
}

export function positionOfVertex(vertices: VertexStore, point: number): number[] {
  return positionOf(vertices.type(point), vertices.estimate(point));
}

/** The estimate of a form for a position. `anchor` starts with a `Pose3`'s numbers. */
export function estimateOf(type: VertexType, position: readonly number[], anchor: Float64Array): number[] {
  if (!isAnchored(type)) return [...position];
  const [x, y, z] = inFrameOf(anchor, position);
  const coordinates =
    type === InverseDepthPoint
      ? [x / z, y / z, 1 / z]
      : [Math.atan2(x, z), Math.atan2(y, Math.hypot(x, z)), 1 / Math.hypot(x, y, z)];
  return [...coordinates, ...anchor.subarray(0, 7)];
}

function inFrameOf(pose: ArrayLike<number>, position: ArrayLike<number>): Vec3 {
  return rotate(conjugate(rotationOf(pose)), difference(vec3Of(position), vec3Of(pose)));
}

/** How far a point is in front of a camera. */
export function depthOf(vertices: VertexStore, point: number, camera: number): number {
  return inFrameOf(vertices.estimate(camera), positionOfVertex(vertices, point))[2];
}

function isAnchored(type: VertexType): boolean {
  return type === InverseDepthPoint || type === InverseDistancePoint;
}
