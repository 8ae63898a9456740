import { defineEdge } from './edge-type.ts';
import { retracted } from './linearize.ts';
import { HALF_TURN_SLACK, Rigid3 } from './trace/rigid3.ts';
import { Similarity3 } from './trace/similarity3.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';
import { Pose3 } from './vertices.ts';

/**
 * A pose with a scale, body to world, as in monocular SLAM. Its numbers are its logarithm, as in g2o files: a rotation
 * vector, a velocity and the logarithm of the scale. An increment is minus such a logarithm, in the body frame.
 */
export const Sim3: VertexType<Similarity3> = defineVertex({
  name: 'Sim3',
  identity: [0, 0, 0, 0, 0, 0, 0],
  dimension: 7,
  increment: {
    order: ['rx', 'ry', 'rz', 'x', 'y', 'z', 'logScale'],
    frame: 'the logarithm of a similarity in the body frame, negated',
  },
  pose: ({ translation, rotation }) => new Rigid3(translation, rotation),
  view: Similarity3.exp,
  act(pose, motion) {
    const { translation, rotation } = motion.compose(new Rigid3(pose.translation, pose.rotation));
    return new Similarity3(translation, rotation, pose.logScale.add(motion.scale.log())).log();
  },
  local: (origin, pose) => origin.between(pose).log().neg(),
  retract: (pose, increment) => pose.compose(Similarity3.exp(increment.neg())).log(),
  // Derivatives are those of the logarithm that `retract` gives, so a longer rotation vector has to be replaced by it.
  normalize(values, offset) {
    const stored = values.subarray(offset, offset + 7);
    if (Math.hypot(stored[0], stored[1], stored[2]) < Math.PI + HALF_TURN_SLACK) return undefined;
    stored.set(retracted(Sim3, stored, Sim3.identity));
    return stored.every(Number.isFinite) ? undefined : 'the logarithm of the similarity is too large';
  },
});

/** The second `Sim3` as seen from the first. */
export const BetweenSim3 = defineEdge({
  name: 'BetweenSim3',
  vertices: [Sim3, Sim3],
  measurement: Sim3,
  residual: ([worldFromA, worldFromB], aFromB) => aFromB.between(worldFromA.between(worldFromB)).log(),
  place: [
    ([, worldFromB], aFromB) => worldFromB.compose(aFromB.inverse()).log(),
    ([worldFromA], aFromB) => worldFromA.compose(aFromB).log(),
  ],
});

/** As `Between3`, but the error is the SE(3) logarithm in the world frame: a rotation vector, then a velocity. */
export const LogBetween3 = defineEdge({
  name: 'LogBetween3',
  vertices: [Pose3, Pose3],
  measurement: Pose3,
  residual([worldFromA, worldFromB], aFromB) {
    const { translation, rotation } = worldFromB.compose(worldFromA.compose(aFromB).inverse());
    return [...new Similarity3(translation, rotation).log()].slice(0, 6);
  },
  place: [
    ([, worldFromB], aFromB) => worldFromB.compose(aFromB.inverse()),
    ([worldFromA], aFromB) => worldFromA.compose(aFromB),
  ],
});
