/** Vertex and edge types as users would write them. */

import { defineEdge, defineVertex, Point2, Pose2, Pose3, Rigid2, Vector } from '../../../src/index.ts';

export function scalar(name, declaration = {}) {
  const retract = (value, [step]) => [value.add(step)];
  return defineVertex({ name, identity: [0], dimension: 1, view: ([value]) => value, retract, ...declaration });
}

function velocity(name, declaration = {}) {
  const [view, retract] = [(values) => new Vector(values), (value, step) => value.add(step)];
  return defineVertex({ name, identity: [0, 0], dimension: 2, view, retract, ...declaration });
}

/** Stored as `[θ, x, y]` and moved in its own frame, both unlike a `Pose2`. */
function planarPose(name, declaration = {}) {
  return defineVertex({
    name,
    identity: [0, 0, 0],
    dimension: 3,
    view: ([angle, x, y]) => new Rigid2(new Vector([x, y]), angle),
    retract(pose, [turn, x, y]) {
      const { angle, translation } = pose.compose(new Rigid2(new Vector([x, y]), turn));
      return [angle, ...translation];
    },
    ...declaration,
  });
}

export const Level = scalar('Level');
export const Coefficient = scalar('Coefficient');
export const Bias = scalar('Bias', { act: (bias) => [bias] });
export const PlainVelocity = velocity('PlainVelocity');
export const Velocity = velocity('Velocity', { act: (value, motion) => motion.rotate(value).scale(motion.scale) });
export const PlainPose = planarPose('PlainPose');
export const OwnPose = planarPose('OwnPose', { pose: (pose) => pose });

export const LevelDifference = defineEdge({
  name: 'LevelDifference',
  vertices: [Level, Level],
  measurement: 1,
  residual: ([from, to], [rise]) => [to.sub(from).sub(rise)],
});

export const LevelPrior = defineEdge({
  name: 'LevelPrior',
  vertices: [Level],
  measurement: 1,
  residual: ([level], [measured]) => [level.sub(measured)],
});

/** A point of y = exp(m·x + c). It measures y, and x is its parameter. */
export const CurveSample = defineEdge({
  name: 'CurveSample',
  vertices: [Coefficient, Coefficient],
  measurement: 1,
  parameters: [1],
  residual: ([m, c], [y], [[x]]) => [y.sub(m.mul(x).add(c).exp())],
});

export const BiasedTurn = defineEdge({
  name: 'BiasedTurn',
  vertices: [Pose2, Pose2, Bias],
  measurement: 1,
  residual: ([from, to, bias], [turn]) => [to.angle.sub(from.angle).add(bias).sub(turn).wrapAngle()],
});

/** The changes of position and velocity over a unit of time, beyond what coasting gives, in the first pose's frame. */
function inertial(type) {
  return defineEdge({
    name: `Inertial<${type.name}>`,
    vertices: [Pose2, type, Pose2, type],
    measurement: 4,
    residual: ([from, before, to, after], measured) =>
      new Vector([
        ...from.inverseTransform(to.translation.sub(before)),
        ...from.inverseTransform(from.translation.add(after).sub(before)),
      ]).sub(measured),
  });
}

export const PlainInertial = inertial(PlainVelocity);
export const Inertial = inertial(Velocity);

function poseEdges(type) {
  return [
    defineEdge({
      name: `Between<${type.name}>`,
      vertices: [type, type],
      measurement: Pose2,
      residual: ([worldFromA, worldFromB], aFromB) => aFromB.between(worldFromA.between(worldFromB)).toMinimal(),
    }),
    defineEdge({
      name: `Observation<${type.name}>`,
      vertices: [type, Point2],
      measurement: 2,
      residual: ([worldFromBody, landmark], seen) => worldFromBody.inverseTransform(landmark).sub(seen),
    }),
    defineEdge({
      name: `PositionPrior<${type.name}>`,
      vertices: [type],
      measurement: Point2,
      residual: ([{ translation }], position) => translation.sub(position),
    }),
  ];
}

/** The motion of a sensor between two poses of its body. The third vertex is the sensor's pose in the body. */
export const SensorBetween = defineEdge({
  name: 'SensorBetween',
  vertices: [Pose3, Pose3, Pose3],
  measurement: Pose3,
  residual: ([worldFromA, worldFromB, bodyFromSensor], measured) =>
    measured.between(worldFromA.compose(bodyFromSensor).between(worldFromB.compose(bodyFromSensor))).toMinimal(),
});

/** The distance to a beacon whose place in the world is the parameter. */
const BeaconRange = defineEdge({
  name: 'BeaconRange',
  vertices: [Pose2],
  measurement: 1,
  parameters: [Point2],
  residual: ([{ translation }], [range], [beacon]) => [beacon.sub(translation).norm().sub(range)],
});

/** The way from one pose by a beacon to another: an edge on two vertices that refers to the world. */
const BeaconEcho = defineEdge({
  name: 'BeaconEcho',
  vertices: [Pose2, Pose2],
  measurement: 1,
  parameters: [Point2],
  residual: ([from, to], [way], [beacon]) => [
    beacon.sub(from.translation).norm().add(beacon.sub(to.translation).norm()).sub(way),
  ],
});

export const OWN_EDGES = [
  LevelDifference,
  LevelPrior,
  CurveSample,
  BiasedTurn,
  PlainInertial,
  Inertial,
  ...poseEdges(PlainPose),
  ...poseEdges(OwnPose),
  SensorBetween,
  BeaconRange,
  BeaconEcho,
];
