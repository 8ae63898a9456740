/** The numbers of an `Imu` edge's measurement. Saved files hold them in this order. */

/** With the accelerometer's bias left out of the rotation's Jacobian, where it has no effect. Jacobians go by rows. */
const SIZES = {
  duration: 1,
  gravity: 3,
  bias: 6,
  position: 3,
  rotation: 3,
  velocity: 3,
  positionByBias: 3 * 6,
  rotationByBias: 3 * 3,
  velocityByBias: 3 * 6,
};

/** The increments Δp, Log ΔR and Δv at the `bias`, in the first body frame, and their derivatives by the bias. */
export type Preintegrated<Entry> = Record<keyof typeof SIZES, readonly Entry[]>;

const PARTS = Object.keys(SIZES) as (keyof typeof SIZES)[];

export const MEASUREMENT_SIZE = PARTS.reduce((sum, part) => sum + SIZES[part], 0);

export function joinMeasurement(parts: Preintegrated<number>): number[] {
  return PARTS.flatMap((part) => parts[part]);
}

export function splitMeasurement<Entry>(measurement: readonly Entry[]): Preintegrated<Entry> {
  let end = 0;
  const entries = PARTS.map((part) => [part, measurement.slice(end, (end += SIZES[part]))]);
  return Object.fromEntries(entries) as Preintegrated<Entry>;
}
