/** Integrates the samples of an IMU in the body frame of the first, with no gravity. */

import { multiplyQuaternions, quaternionOfRotationVector, rotate } from '../poses/rotations.ts';
import { scaled, sum, type Vec3 } from '../poses/vec3.ts';
import type { ImuSamples } from './samples.ts';

/** The increments from the first sample up to one of them. */
export interface Increment {
  readonly time: number;
  readonly position: Vec3;
  /** A quaternion. */
  readonly rotation: readonly number[];
  readonly velocity: Vec3;
  /** The specific force at this sample, turned into the first frame. */
  readonly force: Vec3;
  /** The rotation vector from the sample before, in the body frame. */
  readonly turn: Vec3;
}

/**
 * One for each sample. The rate ω and the turned force f = ΔR·a are taken to be linear in time between two samples, h apart,
 * so the error is of second order in h:
 *
 *     ΔR′ = ΔR·Exp(h·(ω + ω′)/2)
 *     Δv′ = Δv + h·(f + f′)/2
 *     Δp′ = Δp + h·Δv + h²·(f/3 + f′/6)
 */
export function integrate(samples: ImuSamples, bias: readonly number[]): Increment[] {
  const reading = (sample: ArrayLike<number>, first: number): Vec3 => [
    sample[first + 1] - bias[first],
    sample[first + 2] - bias[first + 1],
    sample[first + 3] - bias[first + 2],
  ];
  const zero: Vec3 = [0, 0, 0];
  const force = reading(samples[0], 3);
  const increments: Increment[] = [
    { time: samples[0][0], position: zero, rotation: [0, 0, 0, 1], velocity: zero, force, turn: zero },
  ];
  for (let at = 1; at < samples.length; at++) {
    const last = increments[at - 1];
    const time = samples[at][0];
    const h = time - last.time;
    const turn = scaled(sum(reading(samples[at - 1], 0), reading(samples[at], 0)), h / 2);
    const rotation = multiplyQuaternions(last.rotation, quaternionOfRotationVector(...turn));
    const force = rotate(rotation, reading(samples[at], 3));
    const velocity = sum(last.velocity, scaled(sum(last.force, force), h / 2));
    const pushed = sum(scaled(last.force, (h * h) / 3), scaled(force, (h * h) / 6));
    const position = sum(last.position, scaled(last.velocity, h), pushed);
    increments.push({ time, position, rotation, velocity, force, turn });
  }
  return increments;
}
