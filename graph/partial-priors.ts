/** Measurements in the world of part of a `Pose3`, with the errors that hdl_graph_slam gives them. */

import { defineEdge } from './edge-type.ts';
import type { Scalar } from './trace/scalar.ts';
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
  check(constants) {
    if (isZero(constants.subarray(0, 3))) return 'the measured direction is zero';
    return isZero(constants.subarray(3, 6)) ? 'the direction in the world is zero' : undefined;
  },
});

/**
 * The rotation of a `Pose3`: `[qx, qy, qz, qw]`, of any length but zero. The error is the difference of the unit
 * quaternions' x, y and z.
 */
export const RotationPrior3 = defineEdge({
  name: 'RotationPrior3',
  vertices: [Pose3],
  measurement: 4,
  residual([{ rotation }], quaternion) {
    const measured = unit(quaternion).scale(quaternion[3].ifLess(0, -1, 1));
    return rotation.vector.scale(measured.dot(rotation).ifLess(0, -1, 1)).sub([...measured].slice(0, 3));
  },
  check: (constants) =>
    isZero(constants.subarray(0, 4))
      ? 'the quaternion is zero, which is no rotation (the identity has qw = 1)'
      : undefined,
});

/** Divides by the largest entry first, so that the squares neither overflow nor vanish. */
function unit(entries: readonly Scalar[]): Vector {
  const largest = entries.map((entry) => entry.abs()).reduce((most, size) => most.ifLess(size, size, most));
  const scaled = entries.map((entry) => entry.div(largest));
  const length = new Vector(scaled).norm();
  return new Vector(scaled.map((entry) => entry.div(length)));
}

function isZero(entries: Float64Array): boolean {
  return entries.every((entry) => entry === 0);
}
