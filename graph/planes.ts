import { defineEdge } from './edge-type.ts';
import type { Scalar } from './trace/scalar.ts';
import { Vector } from './trace/vector.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';
import { Pose3 } from './vertices.ts';

/** A normal this close to unit length is left alone, so that saving and loading changes no bit. */
const UNIT_TOLERANCE = 8 * Number.EPSILON;
/** A normal that leans less than this from the z axis has no azimuth to speak of. */
const UPRIGHT = 1e-9;

/** What a residual function sees of a `Plane3`. */
export interface PlaneView {
  readonly normal: Vector;
  readonly offset: Scalar;
}

/**
 * The plane n · p + d = 0: `[nx, ny, nz, d]`, scaled to a unit normal. An increment is an azimuth and an elevation
 * from that normal, and a move along it, as in g2o.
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
  retract({ normal, offset }, [azimuth, elevation, move]) {
    const [east, north] = tangents(normal);
    const level = normal.scale(azimuth.cos()).add(east.scale(azimuth.sin()));
    const turned = level.scale(elevation.cos()).add(north.scale(elevation.sin()));
    return [...[...turned].map((entry) => entry.div(turned.norm())), offset.sub(move)];
  },
  normalize(values, offset) {
    const length = Math.hypot(values[offset], values[offset + 1], values[offset + 2]);
    if (!Number.isFinite(values[offset + 3] / length)) return 'the normal of the plane is zero';
    if (Math.abs(length - 1) > UNIT_TOLERANCE) for (let at = offset; at < offset + 4; at++) values[at] /= length;
    return undefined;
  },
});

/** A `Plane3` in the frame of a `Pose3`. The error is an azimuth, an elevation and a distance. */
export const PlaneObservation3 = defineEdge({
  name: 'PlaneObservation3',
  vertices: [Pose3, Plane3],
  measurement: Plane3,
  residual([{ rotation, translation }, plane], seen) {
    const expected = rotation.inverse().rotate(plane.normal);
    const [ahead, east, north] = [expected, ...tangents(expected)].map((axis) => axis.dot(seen.normal));
    const distance = seen.offset.sub(plane.offset).sub(plane.normal.dot(translation));
    return [east.atan2(ahead), north.atan2(new Vector([ahead, east]).norm()), distance];
  },
  place: [
    undefined,
    ([{ rotation, translation }], seen) => {
      const normal = rotation.rotate(seen.normal);
      return [...normal, seen.offset.sub(normal.dot(translation))];
    },
  ],
});

/** The directions of growing azimuth and elevation at a unit vector. At the poles, those of azimuth zero. */
function tangents(normal: Vector): [east: Vector, north: Vector] {
  const { x, y, z } = normal;
  const lean = new Vector([x, y]).norm();
  const east = new Vector([
    lean.ifLess(UPRIGHT, 0, y.neg().div(lean)),
    lean.ifLess(UPRIGHT, 1, x.div(lean)),
    lean.ifLess(UPRIGHT, y.mul(z).neg(), 0),
  ]);
  return [east, normal.cross(east)];
}
