import { defineEdge, type EdgeType } from './edge-type.ts';
import type { Scalar } from './trace/scalar.ts';
import type { Vector } from './trace/vector.ts';
import type { VertexType } from './vertex-type.ts';
import { Point2, Point3, Pose2, Pose3 } from './vertices.ts';

/** What poses in 2D and 3D have in common, so that each residual is written once. */
export interface Rigid<Self> extends Iterable<Scalar> {
  readonly translation: Vector;
  transform(point: Vector): Vector;
  inverseTransform(point: Vector): Vector;
  compose(other: Self): Self;
  between(other: Self): Self;
  inverse(): Self;
  toMinimal(): Vector;
}

function between<Pose extends Rigid<Pose>>(name: string, pose: VertexType<Pose>): EdgeType {
  return defineEdge({
    name,
    vertices: [pose, pose],
    measurement: pose,
    residual: ([worldFromA, worldFromB], aFromB) => aFromB.between(worldFromA.between(worldFromB)).toMinimal(),
    place: [
      ([, worldFromB], aFromB) => worldFromB.compose(aFromB.inverse()),
      ([worldFromA], aFromB) => worldFromA.compose(aFromB),
    ],
  });
}

function offsetBetween<Pose extends Rigid<Pose>>(name: string, pose: VertexType<Pose>): EdgeType {
  return defineEdge({
    name,
    vertices: [pose, pose],
    measurement: pose,
    parameters: [pose, pose],
    residual: ([worldFromA, worldFromB], measured, [offsetA, offsetB]) =>
      measured.between(worldFromA.compose(offsetA).between(worldFromB.compose(offsetB))).toMinimal(),
    place: [
      ([, worldFromB], measured, [offsetA, offsetB]) =>
        worldFromB.compose(offsetB).compose(offsetA.compose(measured).inverse()),
      ([worldFromA], measured, [offsetA, offsetB]) =>
        worldFromA.compose(offsetA).compose(measured).compose(offsetB.inverse()),
    ],
  });
}

function observation<Pose extends Rigid<Pose>>(
  name: string,
  pose: VertexType<Pose>,
  point: VertexType<Vector>,
): EdgeType {
  return defineEdge({
    name,
    vertices: [pose, point],
    measurement: point,
    parameters: [pose],
    residual: ([worldFromBody, landmark], seen, [bodyFromSensor]) =>
      bodyFromSensor.inverseTransform(worldFromBody.inverseTransform(landmark)).sub(seen),
    place: [
      undefined,
      ([worldFromBody], seen, [bodyFromSensor]) => worldFromBody.transform(bodyFromSensor.transform(seen)),
    ],
  });
}

function positionPrior<Pose extends Rigid<Pose>>(
  name: string,
  pose: VertexType<Pose>,
  point: VertexType<Vector>,
): EdgeType {
  return defineEdge({
    name,
    vertices: [pose],
    measurement: point,
    residual: ([worldFromBody], position) => worldFromBody.translation.sub(position),
  });
}

export function pointPrior(name: string, point: VertexType<Vector>): EdgeType {
  return defineEdge({
    name,
    vertices: [point],
    measurement: point,
    residual: ([landmark], position) => landmark.sub(position),
    place: [(_, position) => position],
  });
}

function pointBetween(name: string, point: VertexType<Vector>): EdgeType {
  return defineEdge({
    name,
    vertices: [point, point],
    measurement: point,
    residual: ([from, to], difference) => to.sub(from).sub(difference),
    place: [([, to], difference) => to.sub(difference), ([from], difference) => from.add(difference)],
  });
}

/** The second `Pose2` as seen from the first: odometry, or a loop closure. */
export const Between2 = between('Between2', Pose2);
/** The second `Pose3` as seen from the first: odometry, or a loop closure. */
export const Between3 = between('Between3', Pose3);

/** A relative pose between sensors on two `Pose2`s. Parameters: each sensor's pose in its body. */
export const OffsetBetween2 = offsetBetween('OffsetBetween2', Pose2);
/** A relative pose between sensors on two `Pose3`s. Parameters: each sensor's pose in its body. */
export const OffsetBetween3 = offsetBetween('OffsetBetween3', Pose3);

/** A `Point2` in the frame of a sensor on a `Pose2`. Parameter: the sensor's pose in the body. */
export const Observation2 = observation('Observation2', Pose2, Point2);
/** A `Point3` in the frame of a sensor on a `Pose3`. Parameter: the sensor's pose in the body. */
export const Observation3 = observation('Observation3', Pose3, Point3);

/** The angle at which a `Pose2` sees a `Point2`, anticlockwise from straight ahead. */
export const Bearing2 = defineEdge({
  name: 'Bearing2',
  vertices: [Pose2, Point2],
  measurement: 1,
  residual([worldFromBody, landmark], [bearing]) {
    const { x, y } = worldFromBody.inverseTransform(landmark);
    return [bearing.sub(y.atan2(x)).wrapAngle()];
  },
});

/** A `Pose2` measured in the world. */
export const Prior2 = defineEdge({
  name: 'Prior2',
  vertices: [Pose2],
  measurement: Pose2,
  residual: ([worldFromBody], measured) => measured.between(worldFromBody).toMinimal(),
  place: [(_, measured) => measured],
});

/** The pose in the world of a sensor on a `Pose3`. Parameter: the sensor's pose in the body. */
export const Prior3 = defineEdge({
  name: 'Prior3',
  vertices: [Pose3],
  measurement: Pose3,
  parameters: [Pose3],
  residual: ([worldFromBody], worldFromSensor, [bodyFromSensor]) =>
    worldFromSensor.between(worldFromBody.compose(bodyFromSensor)).toMinimal(),
  place: [(_, worldFromSensor, [bodyFromSensor]) => worldFromSensor.compose(bodyFromSensor.inverse())],
});

/** The position of a `Pose2` in the world, as from GNSS. */
export const PositionPrior2 = positionPrior('PositionPrior2', Pose2, Point2);
/** The position of a `Pose3` in the world, as from GNSS. */
export const PositionPrior3 = positionPrior('PositionPrior3', Pose3, Point3);

/** The position in the world of an antenna on a `Pose3`. Parameter: its lever arm, which is its position in the body. */
export const OffsetPositionPrior3 = defineEdge({
  name: 'OffsetPositionPrior3',
  vertices: [Pose3],
  measurement: Point3,
  parameters: [Point3],
  residual: ([{ translation, rotation }], position, [leverArm]) =>
    translation.sub(position).add(rotation.rotate(leverArm)),
});

/** A `Point2` measured in the world. */
export const PointPrior2 = pointPrior('PointPrior2', Point2);
/** A `Point3` measured in the world. */
export const PointPrior3 = pointPrior('PointPrior3', Point3);

/** The second `Point2` minus the first. */
export const PointBetween2 = pointBetween('PointBetween2', Point2);
/** The second `Point3` minus the first. */
export const PointBetween3 = pointBetween('PointBetween3', Point3);
