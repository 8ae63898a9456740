/** Rotations in plain numbers: angles in the plane, and in space unit quaternions `[x, y, z, w]` and their other forms. */

import { mat3, quat, vec2, vec3 } from 'gl-matrix';
import { scaleToUnit } from './unit-length.ts';
import { vec3Of, type Vec3 } from './vec3.ts';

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

type Normalize = (values: Float64Array, offset: number) => string | undefined;

const quaternionStarts = /* @__PURE__ */ new WeakMap<Normalize, number>();

/** The `normalize` of a type whose numbers have a quaternion from `start` on, and need nothing else. */
export function quaternionAt(start: number): Normalize {
  const normalize: Normalize = (values, offset) => normalizeQuaternion(values, offset + start);
  quaternionStarts.set(normalize, start);
  return normalize;
}

/** The inverse of `quaternionAt`, for code that normalises in bulk. Nothing for any other function. */
export function quaternionStartOf(normalize: Normalize): number | undefined {
  return quaternionStarts.get(normalize);
}

/** Scales the quaternion at `values[offset]` to unit length, or says why it cannot. */
export function normalizeQuaternion(values: Float64Array, offset: number): string | undefined {
  return scaleToUnit(values, offset, 4)
    ? undefined
    : 'the quaternion is zero, which is no rotation (the identity is 0 0 0 1)';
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

/** The unit quaternion of a matrix, by rows, that is a rotation but for rounding. Its largest entry is positive. */
export function quaternionOfMatrix(m: ArrayLike<number>): number[] {
  // This is 4·q·qᵀ, whose largest row has the least rounding.
  const rows = [
    [1 + m[0] - m[4] - m[8], m[1] + m[3], m[2] + m[6], m[7] - m[5]],
    [m[1] + m[3], 1 - m[0] + m[4] - m[8], m[5] + m[7], m[2] - m[6]],
    [m[2] + m[6], m[5] + m[7], 1 - m[0] - m[4] + m[8], m[3] - m[1]],
    [m[7] - m[5], m[2] - m[6], m[3] - m[1], 1 + m[0] + m[4] + m[8]],
  ];
  const multiple = rows[rows.reduce((best, row, at) => (row[at] > rows[best][best] ? at : best), 0)];
  const length = Math.hypot(...multiple);
  return multiple.map((entry) => entry / length);
}
