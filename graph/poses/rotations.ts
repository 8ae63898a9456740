/** Rotations in plain numbers: angles in the plane, and in space unit quaternions `[x, y, z, w]` and their other forms. */

import { mat3, quat, vec2, vec3 } from 'gl-matrix';
import { vec3Of, type Vec3 } from './vec3.ts';

/** A quaternion this close to unit length is left alone, so that saving and loading changes no bit. */
const UNIT_TOLERANCE = 8 * Number.EPSILON;

/** Into (−π, π]. */
export function wrapAngle(angle: number): number {
  return angle - 2 * Math.PI * Math.ceil((angle - Math.PI) / (2 * Math.PI));
}

export function rotateInPlane(angle: number, point: ArrayLike<number>): number[] {
  const turned = [point[0], point[1]];
  vec2.rotate(turned, turned, [0, 0], angle);
  return turned;
}

export function rotate(rotation: readonly number[], point: ArrayLike<number>): Vec3 {
  const turned = vec3Of(point);
  vec3.transformQuat(turned, turned, rotation);
  return turned;
}

/** a · b, which turns by b first. */
export function multiplyQuaternions(a: readonly number[], b: readonly number[]): number[] {
  const product = [0, 0, 0, 1];
  quat.multiply(product, a, b);
  return product;
}

/** The inverse rotation. */
export function conjugate(rotation: readonly number[]): number[] {
  const inverse = [0, 0, 0, 1];
  quat.conjugate(inverse, rotation);
  return inverse;
}

/** Scales the quaternion at `values[offset]` to unit length, or says why it cannot. */
export function normalizeQuaternion(values: Float64Array, offset: number): string | undefined {
  let squared = 0;
  for (let at = offset; at < offset + 4; at++) squared += values[at] * values[at];
  if (Math.abs(squared - 1) <= UNIT_TOLERANCE) return undefined;
  const inRange = squared > 1e-200 && squared < 1e200;
  const length = inRange ? Math.sqrt(squared) : Math.hypot(...values.subarray(offset, offset + 4));
  if (length === 0) return 'the quaternion is zero, which is no rotation (the identity is 0 0 0 1)';
  for (let at = offset; at < offset + 4; at++) values[at] /= length;
  return undefined;
}

/** By rows, which are the columns that gl-matrix gives for the inverse. */
export function rotationMatrix(rotation: readonly number[]): number[] {
  const matrix = new Array<number>(9).fill(0);
  mat3.fromQuat(matrix, conjugate(rotation));
  return matrix;
}

export function quaternionOfRotationVector(x: number, y: number, z: number): number[] {
  const rotation = [0, 0, 0, 1];
  const angle = Math.hypot(x, y, z);
  if (angle !== 0) quat.setAxisAngle(rotation, [x / angle, y / angle, z / angle], angle);
  return rotation;
}

/** Twice the logarithm, at most π long. gl-matrix's `getAxisAngle` would lose small angles to an arc cosine. */
export function rotationVectorOf(rotation: readonly number[]): number[] {
  const logarithm = rotation.map((entry) => (rotation[3] < 0 ? -entry : entry));
  quat.ln(logarithm, logarithm);
  return [2 * logarithm[0], 2 * logarithm[1], 2 * logarithm[2]];
}

/** Rz(yaw) · Ry(pitch) · Rx(roll) */
export function quaternionOfEuler(roll: number, pitch: number, yaw: number): number[] {
  const rotation = [0, 0, 0, 1];
  quat.rotateZ(rotation, rotation, yaw);
  quat.rotateY(rotation, rotation, pitch);
  quat.rotateX(rotation, rotation, roll);
  return rotation;
}

/** Undoes `quaternionOfEuler`, also with the pitch at a right angle. */
export function eulerOfQuaternion([x, y, z, w]: readonly number[]): number[] {
  const halfSum = Math.atan2(z + x, w - y);
  const halfDifference = Math.atan2(z - x, w + y);
  const sine = 2 * (w * y - x * z);
  const cosine = Math.hypot(z + x, w - y) * Math.hypot(z - x, w + y);
  return [wrapAngle(halfSum - halfDifference), Math.atan2(sine, cosine), wrapAngle(halfSum + halfDifference)];
}
