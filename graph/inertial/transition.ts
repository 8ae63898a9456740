/** How an error of the increments and the bias carries over from one sample to the next. */

import { rotate, rotationMatrix } from '../poses/rotations.ts';
import { cross, length, scaled, sum, type Vec3 } from '../poses/vec3.ts';
import type { Increment } from './integrate.ts';

/** Where each part of an error starts, in the order of the `Imu` edge's residual. */
export const [POSITION, ROTATION, VELOCITY, GYRO, ACCELEROMETER] = [0, 3, 6, 9, 12];
export const ERROR_SIZE = 15;

/** Below this angle, the first terms of the left Jacobian's series are exact to rounding. */
const SMALL_ANGLE = 1e-4;
const AXES: readonly Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/**
 * The derivative F of one step of `integrate`. A rotation's error φ is on the left, Exp(φ)·ΔR, so it is in the first frame as
 * the others are. With the step's turn θ and the left Jacobian Jₗ of Exp:
 *
 *     φ′  = φ − h·ΔR·Jₗ(θ)·δb_gyro
 *     δf  = φ × f − ΔR·δb_accelerometer, and δf′ likewise
 *     δv′ = δv + h·(δf + δf′)/2
 *     δp′ = δp + h·δv + h²·(δf/3 + δf′/6)
 */
export class Transition {
  /** h */
  readonly interval: number;
  private readonly from: Increment;
  private readonly to: Increment;
  /** ΔR and ΔR′, by rows. */
  private readonly before: readonly number[];
  private readonly after: readonly number[];
  /** The columns of ΔR·Jₗ(θ). */
  private readonly meanAxes: readonly Vec3[];

  constructor(from: Increment, to: Increment) {
    this.interval = to.time - from.time;
    this.from = from;
    this.to = to;
    this.before = rotationMatrix(from.rotation);
    this.after = rotationMatrix(to.rotation);
    this.meanAxes = AXES.map((axis) => rotate(from.rotation, timesLeftJacobian(to.turn, axis)));
  }

  /** Multiplies an error by F, in place. Its entries are `stride` apart, from `errors[first]` on. */
  apply(errors: Float64Array, first: number, stride: number): void {
    const { interval: h, before, after, meanAxes } = this;
    const rotation = first + stride * ROTATION;
    const gyro = first + stride * GYRO;
    this.addForceError(errors, first, stride, this.from.force, before, h, (h * h) / 3);
    for (let axis = 0; axis < 3; axis++) {
      for (let column = 0; column < 3; column++)
        errors[rotation + stride * axis] -= h * meanAxes[column][axis] * errors[gyro + stride * column];
    }
    this.addForceError(errors, first, stride, this.to.force, after, 0, (h * h) / 6);
  }

  /** δp += coast·δv + weight·δf, and then δv += h·δf/2. */
  private addForceError(
    errors: Float64Array,
    first: number,
    stride: number,
    force: Vec3,
    matrix: readonly number[],
    coast: number,
    weight: number,
  ): void {
    const rotation = first + stride * ROTATION;
    const bias = first + stride * ACCELEROMETER;
    for (let axis = 0; axis < 3; axis++) {
      const next = (axis + 1) % 3;
      const last = (axis + 2) % 3;
      let error = errors[rotation + stride * next] * force[last] - errors[rotation + stride * last] * force[next];
      for (let column = 0; column < 3; column++) error -= matrix[3 * axis + column] * errors[bias + stride * column];
      const velocity = first + stride * (VELOCITY + axis);
      errors[first + stride * (POSITION + axis)] += coast * errors[velocity] + weight * error;
      errors[velocity] += (this.interval / 2) * error;
    }
  }
}

/** Jₗ(θ)·u = u + (1 − cos |θ|)/|θ|² · θ × u + (|θ| − sin |θ|)/|θ|³ · θ × (θ × u) */
function timesLeftJacobian(turn: Vec3, vector: Vec3): Vec3 {
  const angle = length(turn);
  const isSmall = angle < SMALL_ANGLE;
  const first = isSmall ? 1 / 2 : 2 * (Math.sin(angle / 2) / angle) ** 2;
  const second = isSmall ? 1 / 6 : (angle - Math.sin(angle)) / angle ** 3;
  const across = cross(turn, vector);
  return sum(vector, scaled(across, first), scaled(cross(turn, across), second));
}
