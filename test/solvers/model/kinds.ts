/** What the tests know of each kind of vertex, apart from the library: where to draw it, and how it moves. */

import * as slam from '../../../src/index.ts';
import { Pose3, Scalar, Vector } from '../../../src/index.ts';
import { retract } from '../marginals/oracle.ts';
import * as own from './own-types.ts';

/** Draws an entry from each range. A plain number r stands for the range from −r to r. */
const box =
  (...ranges) =>
  (random) =>
    ranges.map((range) => (Array.isArray(range) ? random.between(...range) : random.between(-range, range)));

const joined =
  (...draws) =>
  (random) =>
    draws.flatMap((draw) => draw(random));

const offIdentity = (type, draw) => (random) => retract(type, type.identity, draw(random));

// Poses look roughly along z in space and along x in the plane, and the points lie ahead of them all.
const spatialPose = offIdentity(Pose3, box(1.5, 1.5, 0.7, 0.1, 0.1, 0.2));
const FOCAL = [2, 4];
const lensOf = (...names) =>
  box(...names.map((name) => (name.startsWith('f') ? FOCAL : name.startsWith('c') ? 1 : 0.01)));

const stays = undefined;
const asPoint = (point, motion) => motion.transform(point);
const asVelocity = (velocity, motion) => motion.rotate(velocity).scale(motion.scale);
const asPose = (pose, motion) => motion.compose(pose);
const asCamera = ({ pose, lens }, motion) => [...motion.compose(pose), ...lens.parameters];
const asPinhole = ({ pose, intrinsics, baseline }, motion) => [...motion.compose(pose), ...intrinsics, baseline];
const asSimilarity = (pose, motion) => motion.similarity.compose(pose).log();

function asOwnPose(pose, motion) {
  const { angle, translation } = motion.compose(pose);
  return [angle, ...translation];
}

function asPlane({ normal, offset }, motion) {
  const turned = motion.rotate(normal);
  return [...turned, turned.dot(motion.transform(normal.scale(offset.neg()))).neg()];
}

/**
 * - `space` is 2 or 3, or 0 for what belongs to no world.
 * - `act(view, motion)` gives the stored numbers after a motion of the world, and `carry` the same where the
 *   constants of a vertex go along too.
 * - `isHidden` says that the vertex's type does not tell the library how it moves.
 */
function kind(type, space, draw, act, more = {}) {
  return { type, name: type.name, space, draw, act, carry: act, isPose: Boolean(type.pose && act), ...more };
}

function anchoredPoint(type, coordinatesOf) {
  function act({ ray, inverse, anchor }, motion) {
    const point = anchor.transform(ray.scale(Scalar.from(1).div(inverse)));
    return [...coordinatesOf(anchor.inverseTransform(motion.transform(point))), ...anchor];
  }
  const carry = ({ coordinates, anchor }, motion) => [...coordinates, ...motion.compose(anchor)];
  return kind(type, 3, joined(box(0.4, 0.4, [0.2, 0.3]), spatialPose), act, { carry });
}

export const KINDS = [
  kind(slam.Pose2, 2, box([1, 4], 2, 1.4), asPose),
  kind(slam.Point2, 2, box([5, 8], 3), asPoint),
  kind(slam.Pose3, 3, spatialPose, asPose),
  kind(slam.Point3, 3, box(2, 2, [3, 6]), asPoint),
  kind(slam.Velocity3, 3, box(2, 2, 2), asVelocity),
  // An Imu edge is met only by equal biases.
  kind(slam.ImuBias, 0, () => [0.02, -0.01, 0.03, 0.1, -0.05, 0.08], stays),
  kind(slam.Sim3, 3, box(0.3, 0.3, 0.3, 1.5, 1.5, 1.5, 0.3), asSimilarity),
  kind(slam.Plane3, 3, offIdentity(slam.Plane3, box(1, 0.6, [2, 4])), asPlane),
  kind(slam.Switch, 0, box([0.5, 0.8]), stays),
  kind(slam.PinholeCamera, 3, joined(spatialPose, box(FOCAL, FOCAL, 1, 1, [0.5, 1])), asPinhole),
  ...[slam.RadialCamera, slam.CalibratedRadialCamera].map((type) =>
    kind(type, 3, joined(spatialPose, lensOf('f', 'k1', 'k2')), asCamera),
  ),
  ...Object.values(slam)
    .filter((type) => type.identity && type.name.endsWith('Intrinsics'))
    .map((type) => kind(type, 0, lensOf(...type.increment.order), stays, { isLens: true })),
  anchoredPoint(slam.InverseDepthPoint, ({ x, y, z }) => [x.div(z), y.div(z), Scalar.from(1).div(z)]),
  anchoredPoint(slam.InverseDistancePoint, ({ x, y, z }) => [
    x.atan2(z),
    y.atan2(new Vector([x, z]).norm()),
    Scalar.from(1).div(new Vector([x, y, z]).norm()),
  ]),
  kind(own.Level, 0, box(3), stays, { isHidden: true }),
  kind(own.Coefficient, 0, box(0.5), stays, { isHidden: true }),
  kind(own.Bias, 0, box(0.1), stays),
  kind(own.Velocity, 2, box(2, 2), asVelocity),
  kind(own.PlainVelocity, 2, box(2, 2), asVelocity, { isHidden: true }),
  kind(own.OwnPose, 2, box(1.4, [1, 4], 2), asOwnPose),
  kind(own.PlainPose, 2, box(1.4, [1, 4], 2), asOwnPose, { isHidden: true }),
];

/** A `Pose3` that is a sensor's pose in its body, and so stays when the world moves. */
const CALIBRATION = kind(Pose3, 3, spatialPose, stays, { name: 'Pose3 (calibration)', isHidden: true });

export function kindOf(type) {
  return KINDS.find((known) => known.type === type);
}

/** The kinds of an edge type's vertices. */
export function kindsOf(type) {
  const kinds = type.vertices.map(kindOf);
  if (kinds.includes(undefined)) throw new Error(`${type.name} has a type of vertex that KINDS lacks. Add it there.`);
  return type === own.SensorBetween ? kinds.with(2, CALIBRATION) : kinds;
}
