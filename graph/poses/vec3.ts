/**
 * Vectors of space as values. gl-matrix computes them into plain arrays, here and in the rest of this folder, since
 * the arrays that it makes itself have single precision.
 */

import { vec3 } from 'gl-matrix';

export type Vec3 = readonly [x: number, y: number, z: number];

/** The first three numbers, which for a pose in space are its translation. */
export function vec3Of(numbers: ArrayLike<number>): Vec3 {
  return [numbers[0], numbers[1], numbers[2]];
}

export function sum(...terms: readonly Vec3[]): Vec3 {
  const total: Vec3 = [0, 0, 0];
  for (const term of terms) vec3.add(total, total, term);
  return total;
}

export function difference(a: Vec3, b: Vec3): Vec3 {
  const result: Vec3 = [0, 0, 0];
  vec3.subtract(result, a, b);
  return result;
}

export function scaled(vector: Vec3, factor: number): Vec3 {
  const result: Vec3 = [0, 0, 0];
  vec3.scale(result, vector, factor);
  return result;
}

export function dot(a: Vec3, b: Vec3): number {
  return vec3.dot(a, b);
}

export function cross(a: Vec3, b: Vec3): Vec3 {
  const result: Vec3 = [0, 0, 0];
  vec3.cross(result, a, b);
  return result;
}

/** Unlike gl-matrix's, it neither overflows nor underflows. */
export function length(vector: Vec3): number {
  return Math.hypot(...vector);
}

export function unit(vector: Vec3): Vec3 {
  return scaled(vector, 1 / length(vector));
}
