import * as edges from '../../graph/edges.ts';
import { Point2, Point3, Pose2, Pose3 } from '../../graph/vertices.ts';
import { edgeTag, parameterTag, vertexTag, type Tag } from './tag.ts';

const OFFSET2 = parameterTag('PARAMS_SE2OFFSET', Pose2);
const OFFSET3 = parameterTag('PARAMS_SE3OFFSET', Pose3);

/** Every tag of a g2o file. A vertex or an edge is written with the first of its type's tags that can hold it. */
export const G2O_TAGS: readonly Tag[] = [
  { kind: 'fix', name: 'FIX' },
  { kind: 'data', name: 'ROBOTLASER1' },
  { kind: 'data', name: 'VERTEX_TAG' },
  { kind: 'data', name: 'VERTEX_ELLIPSE' },
  OFFSET2,
  OFFSET3,

  vertexTag('VERTEX_SE2', Pose2),
  vertexTag('VERTEX_XY', Point2),
  edgeTag('EDGE_SE2', edges.Between2),
  edgeTag('EDGE_SE2_OFFSET', edges.OffsetBetween2, { references: [OFFSET2, OFFSET2] }),
  edgeTag('EDGE_SE2_XY', edges.Observation2),
  edgeTag('EDGE_SE2_POINTXY_OFFSET', edges.Observation2, { references: [OFFSET2], ignoresReferences: true }),
  edgeTag('EDGE_BEARING_SE2_XY', edges.Bearing2),
  edgeTag('EDGE_PRIOR_SE2', edges.Prior2),
  edgeTag('EDGE_PRIOR_SE2_XY', edges.PositionPrior2),
  edgeTag('EDGE_PRIOR_XY', edges.PointPrior2),
  edgeTag('EDGE_POINTXY', edges.PointBetween2),

  vertexTag('VERTEX_SE3:QUAT', Pose3),
  vertexTag('VERTEX_TRACKXYZ', Point3),
  vertexTag('VERTEX_XYZ', Point3),
  edgeTag('EDGE_SE3:QUAT', edges.Between3),
  edgeTag('EDGE_SE3_OFFSET', edges.OffsetBetween3, { references: [OFFSET3, OFFSET3] }),
  edgeTag('EDGE_SE3_TRACKXYZ', edges.Observation3, { references: [OFFSET3] }),
  edgeTag('EDGE_SE3_PRIOR', edges.Prior3, { references: [OFFSET3] }),
  edgeTag('EDGE_SE3_XYZ_PRIOR', edges.PositionPrior3, { references: [OFFSET3], ignoresReferences: true }),
  edgeTag('EDGE_POINTXYZ', edges.PointBetween3),
  edgeTag('EDGE_POINTXYZ_PRIOR', edges.PointPrior3),

  // Ours, for edges that g2o has no tag for.
  edgeTag('EDGE_SE2_XY_SENSOR', edges.Observation2, { inlineParameters: true }),
];
