/** What the certificate needs of poses beyond graph/poses/assembly/packed.ts, in the same layout. */

import type { Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { liftInto, multiplyInto, rotationAt } from '../../../graph/poses/assembly/packed.ts';

/** By a quaternion, or by its inverse with the `sign` −1. The two vectors may be the same. */
export function rotateInto(turned: Doubles, quaternion: Doubles, vector: Doubles, sign: f64 = 1): void {
  const x = quaternion[0],
    y = quaternion[1],
    z = quaternion[2],
    w = sign * quaternion[3];
  const crossX = 2 * (y * vector[2] - z * vector[1]),
    crossY = 2 * (z * vector[0] - x * vector[2]),
    crossZ = 2 * (x * vector[1] - y * vector[0]);
  turned[0] = vector[0] + w * crossX + y * crossZ - z * crossY;
  turned[1] = vector[1] + w * crossY + z * crossX - x * crossZ;
  turned[2] = vector[2] + w * crossZ + x * crossY - y * crossX;
}

/** Of quaternions: between = a⁻¹ · b. It must not be `b`. */
export function betweenInto(between: Doubles, a: Doubles, b: Doubles): void {
  for (let at = 0; at < 3; at++) between[at] = -a[at];
  between[3] = a[3];
  multiplyInto(between, between, b);
}

/** pose ← parent · pose */
export function premultiply(pose: Doubles, parent: Doubles): void {
  rotateInto(pose, rotationAt(parent, 0), pose);
  for (let axis = 0; axis < 3; axis++) pose[axis] += parent[axis];
  multiplyInto(rotationAt(pose, 0), rotationAt(parent, 0), rotationAt(pose, 0));
}

/** `liftInto`, with the quaternion at unit length to the last digit, since the multipliers take RᵀR = I. */
export function liftUnitInto(pose: Doubles, space: i32, values: Doubles): void {
  liftInto(pose, space, values);
  const quaternion = rotationAt(pose, 0);
  const newtonStep = 1.5 - 0.5 * (dot3(quaternion, quaternion) + quaternion[3] * quaternion[3]);
  for (let at = 0; at < 4; at++) quaternion[at] *= newtonStep;
}

/** The pose that does not turn, at the first `count` coordinates of a position. */
export function shiftInto(pose: Doubles, count: i32, position: Doubles): void {
  for (let at = 0; at < 6; at++) pose[at] = at < count ? position[at] : 0;
  pose[6] = 1;
}

export function dot3(one: Doubles, other: Doubles): f64 {
  return one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
}

export function norm3(vector: Doubles): f64 {
  return sqrt(dot3(vector, vector));
}
