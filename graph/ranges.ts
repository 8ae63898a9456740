import { defineEdge } from './edge-type.ts';
import { Vector } from './trace/vector.ts';
import { Point2, Point3, Pose2, Pose3 } from './vertices.ts';

/** The distance from a `Pose2` to a `Point2`. */
export const Range2 = defineEdge({
  name: 'Range2',
  vertices: [Pose2, Point2],
  measurement: 1,
  residual: ([{ translation }, beacon], [range]) => [beacon.sub(translation).norm().sub(range)],
});

/** The distance from a `Pose3` to a `Point3`. */
export const Range3 = defineEdge({
  name: 'Range3',
  vertices: [Pose3, Point3],
  measurement: 1,
  residual: ([{ translation }, beacon], [range]) => [beacon.sub(translation).norm().sub(range)],
});

/** `[bearing, range]` of a `Point2` from a `Pose2`. The bearing is anticlockwise from straight ahead. */
export const BearingRange2 = defineEdge({
  name: 'BearingRange2',
  vertices: [Pose2, Point2],
  measurement: 2,
  residual([worldFromBody, landmark], [bearing, range]) {
    const seen = worldFromBody.inverseTransform(landmark);
    return [seen.y.atan2(seen.x).sub(bearing).wrapAngle(), seen.norm().sub(range)];
  },
  place: [
    undefined,
    ([worldFromBody], [bearing, range]) =>
      worldFromBody.transform(new Vector([bearing.cos(), bearing.sin()]).scale(range)),
  ],
});
