import { quaternionAt } from './poses/rotations.ts';
import { Rigid2 } from './trace/rigid2.ts';
import { Quaternion, Rigid3 } from './trace/rigid3.ts';
import { Vector } from './trace/vector.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';

function point(name: string, dimension: number): VertexType<Vector> {
  return defineVertex({
    name,
    identity: new Array<number>(dimension).fill(0),
    dimension,
    increment: { order: ['x', 'y', 'z'].slice(0, dimension), frame: 'the world frame' },
    view: (values) => new Vector(values),
    act: (value, motion) => motion.transform(value),
    retract: (value, increment) => value.add(increment),
  });
}

/** A point of the plane: `[x, y]`. */
export const Point2 = point('Point2', 2);

/** A point of space: `[x, y, z]`. */
export const Point3 = point('Point3', 3);

/** A pose in the plane, body to world: `[x, y, θ]`. Increments are added to these, so they are in the world frame. */
export const Pose2: VertexType<Rigid2> = defineVertex({
  name: 'Pose2',
  identity: [0, 0, 0],
  dimension: 3,
  increment: { order: ['x', 'y', 'theta'], frame: 'translation in the world frame' },
  pose: (pose) => pose,
  view: ([x, y, angle]) => new Rigid2(new Vector([x, y]), angle),
  retract: (pose, [x, y, angle]) => [...pose.translation.add([x, y]), pose.angle.add(angle).wrapAngle()],
});

/**
 * A pose in space, body to world: `[x, y, z, qx, qy, qz, qw]`. An increment is a translation and half a rotation
 * vector, both in the body frame, as in g2o.
 */
export const Pose3: VertexType<Rigid3> = defineVertex({
  name: 'Pose3',
  identity: [0, 0, 0, 0, 0, 0, 1],
  dimension: 6,
  increment: {
    order: ['x', 'y', 'z', 'qx', 'qy', 'qz'],
    frame: 'translation and half the rotation vector in the body frame',
  },
  pose: (pose) => pose,
  view: ([x, y, z, qx, qy, qz, qw]) => new Rigid3(new Vector([x, y, z]), new Quaternion(new Vector([qx, qy, qz]), qw)),
  retract(pose, [x, y, z, ...halfRotation]) {
    const moved = pose.compose(new Rigid3(new Vector([x, y, z]), Quaternion.exp(new Vector(halfRotation).scale(2))));
    const rotation = new Vector(moved.rotation);
    // One Newton step towards unit length, which keeps rounding errors from adding up.
    return [...moved.translation, ...rotation.scale(rotation.dot(rotation).mul(-0.5).add(1.5))];
  },
  normalize: quaternionAt(3),
});
