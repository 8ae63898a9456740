/** Cameras of known calibration and no distortion, which look along z with x to the right and y down. */

import { defineEdge } from './edge-type.ts';
import { Quaternion, type Rigid3 } from './trace/rigid3.ts';
import { Scalar } from './trace/scalar.ts';
import { Vector } from './trace/vector.ts';
import { defineVertex, type VertexType } from './vertex-type.ts';
import { Point3, Pose3 } from './vertices.ts';

/** What a residual function sees of a `PinholeCamera`. */
export interface PinholeView {
  /** Camera to world. */
  readonly pose: Rigid3;
  /** fx, fy, cx, cy */
  readonly intrinsics: readonly Scalar[];
  readonly baseline: Scalar;
}

/**
 * A camera that carries its calibration: a `Pose3`'s numbers, then `fx, fy, cx, cy, baseline`, which stay as they are.
 * An increment is a translation in the world frame and half a rotation vector in the camera's, as in g2o.
 */
export const PinholeCamera: VertexType<PinholeView> = defineVertex({
  name: 'PinholeCamera',
  identity: [...Pose3.identity, 300, 300, 320, 320, 0.1],
  dimension: 6,
  increment: {
    order: ['x', 'y', 'z', 'qx', 'qy', 'qz'],
    frame: 'translation in the world frame, half the rotation vector in the body frame',
  },
  pose: ({ pose }) => pose,
  view: (values) => ({ pose: Pose3.view(values), intrinsics: values.slice(7, 11), baseline: values[11] }),
  retract({ pose, intrinsics, baseline }, [x, y, z, ...halfRotation]) {
    const rotation = new Vector(pose.rotation.compose(Quaternion.exp(new Vector(halfRotation).scale(2))));
    return [
      ...pose.translation.add([x, y, z]),
      ...[...rotation].map((q) => q.div(rotation.norm())),
      ...intrinsics,
      baseline,
    ];
  },
  normalize: Pose3.normalize,
});

function project({ x, y, z }: Vector, [fx, fy, cx, cy]: readonly Scalar[]): Vector {
  return new Vector([x.div(z).mul(fx).add(cx), y.div(z).mul(fy).add(cy)]);
}

function backProject(u: Scalar, v: Scalar, depth: Scalar, [fx, fy, cx, cy]: readonly Scalar[]): Vector {
  return new Vector([u.sub(cx).div(fx), v.sub(cy).div(fy), 1]).scale(depth);
}

/** The pixel `[u, v]` at which a `PinholeCamera` sees a `Point3`. The point comes first. */
export const PinholeProjection = defineEdge({
  name: 'PinholeProjection',
  vertices: [Point3, PinholeCamera],
  measurement: 2,
  residual: ([point, { pose, intrinsics }], pixel) => project(pose.inverseTransform(point), intrinsics).sub(pixel),
});

/** As `PinholeProjection`, with the column in the right image too: `[u, v, uRight]`. */
export const StereoProjection = defineEdge({
  name: 'StereoProjection',
  vertices: [Point3, PinholeCamera],
  measurement: 3,
  residual([point, { pose, intrinsics, baseline }], pixels) {
    const left = pose.inverseTransform(point);
    const right = left.sub([baseline, 0, 0]);
    return new Vector([...project(left, intrinsics), project(right, intrinsics).x]).sub(pixels);
  },
  place: [
    ([, { pose, intrinsics, baseline }], [u, v, uRight]) =>
      pose.transform(backProject(u, v, intrinsics[0].mul(baseline).div(u.sub(uRight)), intrinsics)),
  ],
});

/** The pose of the second `PinholeCamera` as seen from the first. */
export const PinholeBetween = defineEdge({
  name: 'PinholeBetween',
  vertices: [PinholeCamera, PinholeCamera],
  measurement: Pose3,
  residual: ([a, b], aFromB) => aFromB.between(a.pose.between(b.pose)).toMinimal(),
});

/** The pixel at which a camera at a `Pose3` sees a `Point3`, which comes first. Parameter: `[f, cx, cy, baseline]`. */
export const Projection3 = defineEdge({
  name: 'Projection3',
  vertices: [Point3, Pose3],
  measurement: 2,
  parameters: [4],
  residual: ([point, worldFromCamera], pixel, [[f, cx, cy]]) =>
    new Vector(pixel).sub(project(worldFromCamera.inverseTransform(point), [f, f, cx, cy])),
});

/** `toThird` turns a depth into the measurement's third number, and back. */
function projectionWithDepth(name: string, toThird: (depth: Scalar) => Scalar) {
  return defineEdge({
    name,
    vertices: [Pose3, Point3],
    measurement: 3,
    parameters: [Pose3, 4],
    residual([worldFromBody, point], measured, [bodyFromCamera, intrinsics]) {
      const seen = bodyFromCamera.inverseTransform(worldFromBody.inverseTransform(point));
      return new Vector([...project(seen, intrinsics), toThird(seen.z)]).sub(measured);
    },
    place: [
      undefined,
      ([worldFromBody], [u, v, third], [bodyFromCamera, intrinsics]) =>
        worldFromBody.transform(bodyFromCamera.transform(backProject(u, v, toThird(third), intrinsics))),
    ],
  });
}

/** `[u, v, depth]` of a `Point3` in a camera on a `Pose3`. Parameters: its pose in the body, and `[fx, fy, cx, cy]`. */
export const DepthProjection3 = projectionWithDepth('DepthProjection3', (depth) => depth);

/** As `DepthProjection3`, but it measures `[u, v, 1 / depth]`. */
export const DisparityProjection3 = projectionWithDepth('DisparityProjection3', (depth) => Scalar.from(1).div(depth));
