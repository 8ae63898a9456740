import { defineEdge, type EdgeType } from '../edge-type.ts';
import { InputError } from '../errors.ts';
import { PinholeProjection, Projection3 } from '../pinhole.ts';
import type { Rigid3 } from '../trace/rigid3.ts';
import { Vector } from '../trace/vector.ts';
import type { VertexType } from '../vertex-type.ts';
import { Point3, Pose3 } from '../vertices.ts';
import { LENS_PARAMETERS, type CameraView, type Lens } from './cameras.ts';
import { InverseDepthPoint, InverseDistancePoint, type AnchoredPoint } from './points.ts';

/** The types that a point of a bundle problem can have, by the name of the form. */
export const POINT_FORMS = {
  xyz: Point3,
  'inverse-depth': InverseDepthPoint,
  'inverse-distance': InverseDistancePoint,
} as const;

/** The positions of a reprojection's vertices. Only some have intrinsics apart from the camera. */
export const [POINT, CAMERA, INTRINSICS] = [0, 1, 2];

const made: EdgeType[] = [];

/**
 * The type of edge that measures the pixel `[u, v]` at which a camera sees a point. With a `RadialCamera` or a
 * `CalibratedRadialCamera`, its vertices are the point and the camera. With intrinsics, such as `PinholeIntrinsics`,
 * they are the point, the camera's `Pose3` and the intrinsics, which cameras may share. The same types give the same
 * edge type.
 */
export function reprojection(
  point: VertexType<Vector> | VertexType<AnchoredPoint>,
  camera: VertexType<CameraView> | VertexType<Lens>,
): EdgeType {
  return reprojectionOf(point, camera);
}

export function reprojectionOf(point: VertexType, camera: VertexType): EdgeType {
  if (!isPointType(point) || !LENS_PARAMETERS.has(camera)) {
    throw new InputError('reprojection takes a type of point, such as Point3, and a type of camera or of intrinsics.');
  }
  let type = made.find(({ vertices }) => vertices[POINT] === point && vertices.at(-1) === camera);
  if (!type) made.push((type = define(point as AnyPoint, camera)));
  return type;
}

export function reprojectionName(point: VertexType, camera: VertexType): string {
  return `Reprojection<${point.name}, ${camera.name}>`;
}

export function isReprojection(type: EdgeType): boolean {
  return made.includes(type);
}

/** Whether the edge is known to be a pixel of a camera that looks along z, with its vertices as a reprojection's. */
export function looksAlongZ(type: EdgeType): boolean {
  return isReprojection(type) || type === PinholeProjection || type === Projection3;
}

export function isPointType(type: VertexType): boolean {
  return type === Point3 || type === InverseDepthPoint || type === InverseDistancePoint;
}

type AnyPoint = VertexType<Vector | AnchoredPoint>;

function define(point: AnyPoint, camera: VertexType): EdgeType {
  const common = { name: reprojectionName(point, camera), measurement: 2 } as const;
  if (camera.pose) {
    return defineEdge({
      ...common,
      vertices: [point, camera as VertexType<CameraView>],
      residual: ([seen, { pose, lens }], pixel) => lens.project(sightLine(pose, seen)).sub(pixel),
    });
  }
  return defineEdge({
    ...common,
    vertices: [point, Pose3, camera as VertexType<Lens>],
    residual: ([seen, pose, lens], pixel) => lens.project(sightLine(pose, seen)).sub(pixel),
  });
}

/** A multiple of the point in the camera's frame, which is finite for a point at infinity too. */
function sightLine(worldFromCamera: Rigid3, point: Vector | AnchoredPoint): Vector {
  if (point instanceof Vector) return worldFromCamera.inverseTransform(point);
  const { ray, inverse, anchor } = point;
  const baseline = anchor.translation.sub(worldFromCamera.translation);
  return worldFromCamera.rotation.inverse().rotate(anchor.rotation.rotate(ray).add(baseline.scale(inverse)));
}
