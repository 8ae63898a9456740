import { CalibratedRadialCamera, RadialCamera } from '../../graph/bundle/cameras.ts';
import { InverseDepthPoint, InverseDistancePoint } from '../../graph/bundle/points.ts';
import { positionOf } from '../../graph/bundle/positions.ts';
import { InputError } from '../../graph/errors.ts';
import { PinholeCamera } from '../../graph/pinhole.ts';
import { liftToSpace } from '../../graph/poses/algebra.ts';
import { Sim3 } from '../../graph/similarities.ts';
import { spatialPose } from '../../graph/spatial-pose.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPose } from '../../graph/symmetry/traits.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Point2, Point3, Pose2, Pose3 } from '../../graph/vertices.ts';
import { isUnregistered } from '../bundle/radial.ts';
import { sortedById } from '../g2o/line-writer.ts';
import type { Omissions } from '../omissions.ts';

type Conversion = (estimate: Float64Array) => ArrayLike<number>;

const CAMERAS: readonly VertexType[] = [PinholeCamera, RadialCamera, CalibratedRadialCamera];

/** How an estimate of each type becomes `[x, y, z, qx, qy, qz, qw]`, body to world. */
export const POSES = new Map<VertexType, Conversion>([
  [Pose2, liftToSpace],
  [Pose3, (pose) => pose],
  ...CAMERAS.map((type): [VertexType, Conversion] => [type, (camera) => camera.subarray(0, Pose3.identity.length)]),
  [Sim3, (logarithm) => spatialPose(Sim3, logarithm)],
]);

/** How an estimate of each type becomes `[x, y, z]`. */
export const POINTS = new Map<VertexType, Conversion>([
  [Point2, ([x, y]) => [x, y, 0]],
  [Point3, (point) => point],
  [InverseDepthPoint, (point) => positionOf(InverseDepthPoint, point)],
  [InverseDistancePoint, (point) => positionOf(InverseDistancePoint, point)],
]);

/** `POSES`, with the user's own types of pose in this graph. */
export function posesIn({ vertices }: GraphStore): Map<VertexType, Conversion> {
  const types = vertices.tables.map(({ type }) => type).filter((type) => isPose(type));
  return new Map([
    ...types.map((type): [VertexType, Conversion] => [type, (estimate) => spatialPose(type, estimate)]),
    ...POSES,
  ]);
}

/** The converted estimates, in order of id. Everything else in the graph goes to `omissions`. */
export function selectVertices(store: GraphStore, conversions: Map<VertexType, Conversion>, omissions: Omissions) {
  const { vertices, edges } = store;
  const chosen: number[] = [];
  for (const vertex of vertices.all()) {
    const type = vertices.type(vertex);
    if (isUnregistered(vertices, vertex)) omissions.add('unregistered camera');
    else if (!conversions.has(type) || !vertices.hasEstimate(vertex)) omissions.addVertex(vertex);
    else {
      chosen.push(vertex);
      if (type === Sim3) omissions.add('scale');
      if (CAMERAS.includes(type)) omissions.add('calibration');
    }
  }
  omissions.add('edge', edges.slots.count);
  if (chosen.length === 0)
    throw new InputError('There is no pose with an estimate to write. Optimize the graph first.');
  return {
    vertices: sortedById(store, chosen),
    convert: (vertex: number) => (conversions.get(vertices.type(vertex)) as Conversion)(vertices.estimate(vertex)),
  };
}
