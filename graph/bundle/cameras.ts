/** Cameras whose calibration is estimated. They look along z, with x to the right and y down. */

import { Quaternion, type Rigid3 } from '../trace/rigid3.ts';
import type { Scalar, ScalarLike } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import type { VertexStore } from '../vertex-store.ts';
import { defineVertex, type VertexType } from '../vertex-type.ts';
import { Pose3 } from '../vertices.ts';

/** What a residual function sees of a camera's intrinsics. */
export interface Lens {
  readonly parameters: readonly Scalar[];
  /** The pixel of a point of the camera's frame. Only the point's line through the centre matters. */
  project(point: Vector): Vector;
}

/** What a residual function sees of a `RadialCamera`. */
export interface CameraView {
  /** Camera to world. */
  readonly pose: Rigid3;
  readonly lens: Lens;
}

/** The parameters of the most general lens. `f` stands for both focal lengths, and any that a lens lacks is zero. */
export type LensParameter = 'f' | 'fx' | 'fy' | 'cx' | 'cy' | 'k1' | 'k2' | 'p1' | 'p2';

const RADIAL_CAMERA_LENS: readonly LensParameter[] = ['f', 'k1', 'k2'];
const POSE_NUMBERS = Pose3.identity.length;

/** For each type that holds intrinsics, what its last numbers are. */
export const LENS_PARAMETERS = new Map<VertexType, readonly LensParameter[]>();

/** All parameters of the most general lens. */
export type LensValues<Value = number> = Record<Exclude<LensParameter, 'f'>, Value | number>;

function completed<Value>(names: readonly LensParameter[], values: ArrayLike<Value>): LensValues<Value> {
  const named: Partial<Record<LensParameter, Value>> = Object.fromEntries(names.map((name, at) => [name, values[at]]));
  const { f = 0, fx = f, fy = f, cx = 0, cy = 0, k1 = 0, k2 = 0, p1 = 0, p2 = 0 } = named;
  return { fx, fy, cx, cy, k1, k2, p1, p2 };
}

/** Of a vertex that holds intrinsics. */
export function lensValuesOf(vertices: VertexStore, vertex: number): LensValues {
  const names = LENS_PARAMETERS.get(vertices.type(vertex)) ?? [];
  return completed(names, vertices.estimate(vertex).subarray(-names.length));
}

function lensOf(names: readonly LensParameter[], parameters: readonly Scalar[]): Lens {
  const { fx, fy, cx, cy, k1, k2, p1, p2 } = completed(names, parameters);
  return {
    parameters,
    project(point) {
      const [x, y] = [point.x.div(point.z), point.y.div(point.z)];
      const squared = x.square().add(y.square());
      const radial = squared.mul(squared.mul(k2).add(k1)).add(1);
      const distort = (own: Scalar, along: ScalarLike, across: ScalarLike) =>
        own
          .mul(radial)
          .add(x.mul(y).mul(2).mul(across))
          .add(squared.add(own.square().mul(2)).mul(along));
      return new Vector([distort(x, p2, p1).mul(fx).add(cx), distort(y, p1, p2).mul(fy).add(cy)]);
    },
  };
}

function withLens<View>(names: readonly LensParameter[], definition: VertexType<View>): VertexType<View> {
  const type = defineVertex(definition);
  LENS_PARAMETERS.set(type, names);
  return type;
}

function intrinsics(name: string, names: readonly LensParameter[]): VertexType<Lens> {
  return withLens(names, {
    name,
    identity: names.map((parameter) => (parameter.startsWith('f') ? 1 : 0)),
    dimension: names.length,
    increment: { order: names, frame: 'added to the parameters' },
    view: (values) => lensOf(names, values),
    act: ({ parameters }) => parameters,
    retract: ({ parameters }, increment) => increment.add(parameters),
  });
}

/** COLMAP's `SIMPLE_PINHOLE`: `[f, cx, cy]`. */
export const SimplePinholeIntrinsics = intrinsics('SimplePinholeIntrinsics', ['f', 'cx', 'cy']);
/** COLMAP's `PINHOLE`: `[fx, fy, cx, cy]`. */
export const PinholeIntrinsics = intrinsics('PinholeIntrinsics', ['fx', 'fy', 'cx', 'cy']);
/** COLMAP's `SIMPLE_RADIAL`: `[f, cx, cy, k1]`. */
export const SimpleRadialIntrinsics = intrinsics('SimpleRadialIntrinsics', ['f', 'cx', 'cy', 'k1']);
/** COLMAP's `RADIAL`: `[f, cx, cy, k1, k2]`. */
export const RadialIntrinsics = intrinsics('RadialIntrinsics', ['f', 'cx', 'cy', 'k1', 'k2']);
/** COLMAP's `OPENCV`: `[fx, fy, cx, cy, k1, k2, p1, p2]`. */
export const OpenCvIntrinsics = intrinsics('OpenCvIntrinsics', ['fx', 'fy', 'cx', 'cy', 'k1', 'k2', 'p1', 'p2']);

/** The translation moves in the world frame, which makes its Jacobian the point's but for the sign. */
function radialCamera(name: string, estimated: readonly LensParameter[]): VertexType<CameraView> {
  return withLens(RADIAL_CAMERA_LENS, {
    name,
    identity: [...Pose3.identity, 1, 0, 0],
    dimension: Pose3.dimension + estimated.length,
    increment: {
      order: ['x', 'y', 'z', 'qx', 'qy', 'qz', ...estimated],
      frame: 'translation in the world frame, half the rotation vector in the body frame',
    },
    view: (values) => ({ pose: Pose3.view(values), lens: lensOf(RADIAL_CAMERA_LENS, values.slice(POSE_NUMBERS)) }),
    pose: ({ pose }) => pose,
    retract({ pose, lens }, [x, y, z, qx, qy, qz, ...changes]) {
      const rotation = new Vector(pose.rotation.compose(Quaternion.exp(new Vector([qx, qy, qz]).scale(2))));
      return [
        ...pose.translation.add([x, y, z]),
        // One Newton step towards unit length.
        ...rotation.scale(rotation.dot(rotation).mul(-0.5).add(1.5)),
        ...lens.parameters.map((parameter, at) => parameter.add(changes[at] ?? 0)),
      ];
    },
    normalize: Pose3.normalize,
  });
}

/**
 * The camera of BAL and Bundler files: a `Pose3`'s numbers, camera to world, and then `f, k1, k2` of its own. Pixels
 * count from the centre of the image.
 */
export const RadialCamera = radialCamera('RadialCamera', RADIAL_CAMERA_LENS);

/** A `RadialCamera` whose `f, k1, k2` stay as they are. */
export const CalibratedRadialCamera = radialCamera('CalibratedRadialCamera', []);
