/** Planes in space, with the increments and the error of g2o and hdl_graph_slam. */

import { defineEdge } from './edge-type.ts';
import { scaleToUnit } from './poses/unit-length.ts';
import type { Scalar } from './trace/scalar.ts';
import { Vector } from './trace/vector.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';
import { Pose3 } from './vertices.ts';

// The *lean* of a normal is the sine of its angle with the z axis.

/** A normal that leans less has no azimuth to speak of. */
const UPRIGHT = 1e-9;
/**
 * A measured normal that leans less is a floor's or a ceiling's. Beyond it the error is g2o's, entry by entry. On drives of
 * 100 poses with normals good to 0.01, that takes 4 iterations here where a wall takes 3, and 70 on the axis.
 */
const LEVEL = 0.25;
/** The least power of four at which floors with normals good to 0.05 take no more iterations than walls. */
const FADING = 4;
/** Below this squared angle, an angle and its sine are the same to rounding. */
const SMALL_SQUARED_ANGLE = 1e-14;

/** What a residual function sees of a `Plane3`. */
export interface PlaneView {
  readonly normal: Vector;
  readonly offset: Scalar;
}

/**
 * The plane n · p + d = 0: `[nx, ny, nz, d]`, scaled to a unit normal. An increment is an azimuth and an elevation
 * from that normal, and a move along it: to first order, g2o's.
 */
export const Plane3: VertexType<PlaneView> = defineVertex({
  name: 'Plane3',
  identity: [1, 0, 0, 0],
  dimension: 3,
  increment: { order: ['azimuth', 'elevation', 'distance'], frame: 'angles from the normal, and a move along it' },
  view: ([x, y, z, offset]) => ({ normal: new Vector([x, y, z]), offset }),
  act({ normal, offset }, motion) {
    const turned = motion.rotate(normal);
    return [...turned, turned.dot(motion.transform(normal.scale(offset.neg()))).neg()];
  },
  // (n + azimuth·east + elevation·north, d − move), scaled as a whole. The distance of any point p is then linear in the
  // increment, but for that scale. Turning n alone would leave terms in angle²·|p|, which is metres on a map of the Earth.
  retract({ normal, offset }, [azimuth, elevation, move]) {
    const east = eastOf(normal);
    const turned = normal.add(east.scale(azimuth)).add(normal.cross(east).scale(elevation));
    return [...turned, offset.sub(move)].map((entry) => entry.div(turned.norm()));
  },
  local(origin, { normal, offset }) {
    const [ahead, east, north] = seenFrom(origin.normal, eastOf(origin.normal), normal);
    return [east.div(ahead), north.div(ahead), origin.offset.sub(offset.div(ahead))];
  },
  normalize(values, offset) {
    if (!scaleToUnit(values, offset, 3, 4)) return 'the normal of the plane is zero';
    return Number.isFinite(values[offset + 3]) ? undefined : 'the normal of the plane is too short for its distance';
  },
});

/**
 * A `Plane3` in the frame of a `Pose3`. The error is an azimuth, an elevation and a distance. (n, d) and (−n, −d) are one
 * plane, so the vertex is taken with the sign that faces the measurement.
 */
export const PlaneObservation3 = defineEdge({
  name: 'PlaneObservation3',
  vertices: [Pose3, Plane3],
  measurement: Plane3,
  residual([{ rotation, translation }, plane], seen) {
    const normal = rotation.inverse().rotate(plane.normal);
    const sign = normal.dot(seen.normal).ifLess(0, -1, 1);
    const expected = normal.scale(sign);
    const [steep, level] = [anglesFrom(expected, eastOf(expected), seen.normal), levelError(expected, seen.normal)];
    return [
      ...[0, 1].map((at) => leanOf(seen.normal).ifLess(LEVEL, level.at(at), steep.at(at))),
      seen.offset.sub(plane.offset.add(plane.normal.dot(translation)).mul(sign)),
    ];
  },
  place: [
    undefined,
    ([{ rotation, translation }], seen) => {
      const normal = rotation.rotate(seen.normal);
      return [...normal, seen.offset.sub(normal.dot(translation))];
    },
  ],
});

/**
 * g2o's two angles, for a normal near the z axis. g2o takes them about the expected normal, whose east spins as it passes
 * the axis, so their derivatives grow as θ / lean for an error of θ. This has their length, but its direction is taken
 * about the measured normal, which stays.
 *
 * That length is θ·(1 + θ²·sin²2φ / 24), for an error at the bearing φ from east, so it too has a derivative of about
 * θ³ / lean. Within a lean of `FADING`·θ² it therefore fades into the length with the east that
 * holds on the axis itself.
 */
function levelError(expected: Vector, seen: Vector): Vector {
  const [, east, north] = seenFrom(seen, eastOf(seen), expected);
  const squaredSine = east.square().add(north.square());
  const [own, upright] = [eastOf(expected), uprightEast(expected)].map((axis) =>
    anglesFrom(expected, axis, seen).norm(),
  );
  const reach = squaredSine.mul(FADING);
  const share = leanOf(expected).div(reach.ifLess(LEVEL, reach, LEVEL));
  const length = share.ifLess(1, upright.add(own.sub(upright).mul(share)), own);
  return new Vector([east, north]).scale(
    squaredSine.ifLess(SMALL_SQUARED_ANGLE, -1, length.div(squaredSine.sqrt()).neg()),
  );
}

/** The azimuth and the elevation of a direction, as seen along `normal`. */
function anglesFrom(normal: Vector, east: Vector, direction: Vector): Vector {
  const { x, y, z } = seenFrom(normal, east, direction);
  return new Vector([y.atan2(x), z.atan2(new Vector([x, y]).norm())]);
}

/** The parts of a direction along a normal, east and north. */
function seenFrom(normal: Vector, east: Vector, direction: Vector): Vector {
  return new Vector([normal, east, normal.cross(east)].map((axis) => axis.dot(direction)));
}

/** The direction of growing azimuth at a unit vector. */
function eastOf(normal: Vector): Vector {
  const lean = leanOf(normal);
  const usual = [normal.y.neg().div(lean), normal.x.div(lean), 0];
  return new Vector([...uprightEast(normal)].map((entry, at) => lean.ifLess(UPRIGHT, entry, usual[at])));
}

/** On the z axis, east is y. This is the nearest direction to y that is at right angles to the normal. */
function uprightEast(normal: Vector): Vector {
  const across = new Vector([0, 1, 0]).sub(normal.scale(normal.y));
  return new Vector([...across].map((entry) => entry.div(across.norm())));
}

function leanOf({ x, y }: Vector): Scalar {
  return new Vector([x, y]).norm();
}
