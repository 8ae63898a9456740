/** Converts between the forms of a point, in plain numbers. */

import type { VertexStore } from '../vertex-store.ts';
import type { VertexType } from '../vertex-type.ts';
import { Point3 } from '../vertices.ts';
import { InverseDepthPoint } from './points.ts';

/** A point at infinity is put this far away, which moves no pixel and leaves room to square it. */
const FARTHEST = 1e100;

/** `[x, y, z]` in the world, of a point of any form. */
export function positionOf(type: VertexType, estimate: ArrayLike<number>): number[] {
  const [a, b, inverse] = [estimate[0], estimate[1], estimate[2]];
  if (type === Point3) return [a, b, inverse];
  const ray =
    type === InverseDepthPoint ? [a, b, 1] : [Math.sin(a) * Math.cos(b), Math.sin(b), Math.cos(a) * Math.cos(b)];
  const length = Math.max(-FARTHEST, Math.min(FARTHEST, 1 / inverse));
  return rotate(estimate, 6, 1, ray).map((entry, axis) => estimate[3 + axis] + length * entry);
}

export function positionOfVertex(vertices: VertexStore, point: number): number[] {
  return positionOf(vertices.type(point), vertices.estimate(point));
}

/** The estimate of a form for a position. `anchor` starts with a `Pose3`'s numbers. */
export function estimateOf(type: VertexType, position: readonly number[], anchor: Float64Array): number[] {
  if (type === Point3) return [...position];
  const offset = position.map((entry, axis) => entry - anchor[axis]);
  const [x, y, z] = rotate(anchor, 3, -1, offset);
  const coordinates =
    type === InverseDepthPoint
      ? [x / z, y / z, 1 / z]
      : [Math.atan2(x, z), Math.atan2(y, Math.hypot(x, z)), 1 / Math.hypot(x, y, z)];
  return [...coordinates, ...anchor.subarray(0, 7)];
}

/** By the quaternion at `numbers[at]`, or with the sign −1 by its inverse. */
function rotate(numbers: ArrayLike<number>, at: number, sign: number, [x, y, z]: readonly number[]): number[] {
  const [qx, qy, qz, w] = [numbers[at], numbers[at + 1], numbers[at + 2], sign * numbers[at + 3]];
  const [tx, ty, tz] = [2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)];
  return [x + w * tx + qy * tz - qz * ty, y + w * ty + qz * tx - qx * tz, z + w * tz + qx * ty - qy * tx];
}
