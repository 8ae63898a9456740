/** Measurements in the world of part of a `Pose3`, with the errors that hdl_graph_slam gives them. */

import { defineEdge } from './edge-type.ts';
import { Scalar } from './trace/scalar.ts';
import { Vector } from './trace/vector.ts';
import { Pose3 } from './vertices.ts';

/** `[x, y]` of a `Pose3`, as from GNSS without a height. */
export const HorizontalPrior3 = defineEdge({
  name: 'HorizontalPrior3',
  vertices: [Pose3],
  measurement: 2,
  residual: ([{ translation }], [x, y]) => [translation.x.sub(x), translation.y.sub(y)],
});

/** A direction, such as gravity's, in the body frame. Parameter: the same in the world. Lengths do not matter. */
export const DirectionPrior3 = defineEdge({
  name: 'DirectionPrior3',
  vertices: [Pose3],
  measurement: 3,
  parameters: [3],
  unit: ['measurement', 0],
  residual: ([{ rotation }], inBody, [inWorld]) => rotation.inverse().rotate(new Vector(inWorld)).sub(inBody),
});

/**
 * The rotation of a `Pose3`: `[qx, qy, qz, qw]`, of any length but zero. The error is the difference of the unit
 * quaternions' x, y and z, which are s = sin(angle / 2) along the axis. That falls again after a half turn, so that a pose
 * at 240° would meet a measurement of 120°. Where the half turn lies between the two, it goes on rising as 2 − s.
 */
export const RotationPrior3 = defineEdge({
  name: 'RotationPrior3',
  vertices: [Pose3],
  measurement: 4,
  unit: ['measurement'],
  residual([{ rotation }], quaternion) {
    const measured = new Vector(quaternion).scale(quaternion[3].ifLess(0, -1, 1));
    const sign = measured.dot(rotation).ifLess(0, -1, 1);
    const stretch = rotation.w.mul(sign).ifLess(0, Scalar.from(2).div(rotation.vector.norm()).sub(1), 1);
    return rotation.vector.scale(sign.mul(stretch)).sub([...measured].slice(0, 3));
  },
});
