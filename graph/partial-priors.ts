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
  residual: ([{ rotation }], inBody, [inWorld]) => rotation.inverse().rotate(unit(inWorld)).sub(unit(inBody)),
});

/** The rotation of a `Pose3`: `[qx, qy, qz, qw]`. The error is the difference of the quaternions' x, y and z. */
export const RotationPrior3 = defineEdge({
  name: 'RotationPrior3',
  vertices: [Pose3],
  measurement: 4,
  residual([{ rotation }], quaternion) {
    const measured = new Vector(quaternion).scale(quaternion[3].ifLess(0, -1, 1));
    return rotation.vector.scale(measured.dot(rotation).ifLess(0, -1, 1)).sub([...measured].slice(0, 3));
  },
});

function unit(entries: readonly Scalar[]): Vector {
  const vector = new Vector(entries);
  return vector.scale(Scalar.from(1).div(vector.norm()));
}
