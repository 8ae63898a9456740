/** What an inertial state has beside its pose. */

import { Vector } from '../trace/vector.ts';
import { defineVertex, type VertexType } from '../vertex-type.ts';

/** A velocity in the world frame: `[x, y, z]`. It turns with the world, and does not shift. */
export const Velocity3: VertexType<Vector> = defineVertex({
  name: 'Velocity3',
  identity: [0, 0, 0],
  dimension: 3,
  increment: { order: ['vx', 'vy', 'vz'], frame: 'the world frame' },
  view: (values) => new Vector(values),
  act: (velocity, motion) => motion.rotate(velocity).scale(motion.scale),
  retract: (velocity, increment) => velocity.add(increment),
});

/** What an IMU reads on top of the truth: `[gyro x, y, z, accelerometer x, y, z]`. No motion of the world changes it. */
export const ImuBias: VertexType<Vector> = defineVertex({
  name: 'ImuBias',
  identity: [0, 0, 0, 0, 0, 0],
  dimension: 6,
  increment: { order: ['gx', 'gy', 'gz', 'ax', 'ay', 'az'], frame: 'the body frame' },
  view: (values) => new Vector(values),
  act: (bias) => bias,
  retract: (bias, increment) => bias.add(increment),
});
