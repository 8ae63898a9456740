/** Points that stay well behaved far away, at infinity, and beyond it. */

import type { Rigid3 } from '../trace/rigid3.ts';
import type { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import { defineVertex, type VertexType } from '../vertex-type.ts';
import { Pose3 } from '../vertices.ts';

/** What a residual function sees of an inverse point. It lies at `ray` / `inverse` in the anchor's frame. */
export interface AnchoredPoint {
  /** The three numbers that are estimated. */
  readonly coordinates: Vector;
  readonly ray: Vector;
  readonly inverse: Scalar;
  /** Anchor to world. */
  readonly anchor: Rigid3;
}

/** The anchor is a constant of the point, and not a camera's vertex, so that an observation keeps its two ends. */
function anchoredPoint(
  name: string,
  order: string[],
  rayOf: (a: Scalar, b: Scalar) => Vector,
  changeFrom: (coordinates: Vector, ray: Vector, inverse: Scalar) => Vector,
) {
  return defineVertex<AnchoredPoint>({
    name,
    identity: [0, 0, 1, ...Pose3.identity],
    dimension: 3,
    increment: { order, frame: "the frame of the point's anchor" },
    view: ([a, b, inverse, ...anchor]) => ({
      coordinates: new Vector([a, b, inverse]),
      ray: rayOf(a, b),
      inverse,
      anchor: Pose3.view(anchor),
    }),
    act: ({ coordinates: { x, y }, inverse, anchor }, motion) => [
      x,
      y,
      inverse.div(motion.scale),
      ...motion.compose(anchor),
    ],
    local(origin, { ray, inverse, anchor }) {
      const { translation, rotation } = origin.anchor.between(anchor);
      return changeFrom(origin.coordinates, rotation.rotate(ray).add(translation.scale(inverse)), inverse);
    },
    retract: ({ coordinates, anchor }, increment) => [...coordinates.add(increment), ...anchor],
    normalize: (values, offset) => Pose3.normalize?.(values, offset + 3),
  });
}

/** `[x / z, y / z, 1 / z]` in the frame of an anchor, and then the anchor's `Pose3`, which stays as it is. */
export const InverseDepthPoint: VertexType<AnchoredPoint> = anchoredPoint(
  'InverseDepthPoint',
  ['x/z', 'y/z', '1/z'],
  (x, y) => new Vector([x, y, 1]),
  (origin, { x, y, z }, inverse) => new Vector([x.div(z), y.div(z), inverse.div(z)]).sub(origin),
);

/** As `InverseDepthPoint`, but `[azimuth, elevation, 1 / distance]`. The angles turn from z towards x and towards y. */
export const InverseDistancePoint: VertexType<AnchoredPoint> = anchoredPoint(
  'InverseDistancePoint',
  ['azimuth', 'elevation', '1/distance'],
  (azimuth, elevation) =>
    new Vector([azimuth.sin().mul(elevation.cos()), elevation.sin(), azimuth.cos().mul(elevation.cos())]),
  // (a, e) and (a + π, π − e) are one ray, with any whole turns added. These are the angles on the origin's side of the pole.
  (origin, ray, inverse) => {
    const side = origin.y.cos().ifLess(0, -1, 1);
    const azimuth = ray.x.mul(side).atan2(ray.z.mul(side));
    const elevation = ray.y.atan2(new Vector([ray.x, ray.z]).norm().mul(side));
    const { x, y, z } = new Vector([azimuth, elevation, inverse.div(ray.norm())]).sub(origin);
    return new Vector([x.wrapAngle(), y.wrapAngle(), z]);
  },
);
