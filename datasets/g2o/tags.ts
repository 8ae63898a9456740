import * as edges from '../../graph/edges.ts';
import { Imu, ImuBiasPrior, VelocityPrior3 } from '../../graph/inertial/edges.ts';
import { ImuBias, Velocity3 } from '../../graph/inertial/vertices.ts';
import { DirectionPrior3, HorizontalPrior3, RotationPrior3 } from '../../graph/partial-priors.ts';
import * as pinhole from '../../graph/pinhole.ts';
import { Plane3, PlaneObservation3 } from '../../graph/planes.ts';
import { BearingRange2, Range2, Range3 } from '../../graph/ranges.ts';
import { BetweenSim3, LogBetween3, Sim3 } from '../../graph/similarities.ts';
import { Switch, SwitchableBetween2, SwitchableBetween3, SwitchPrior } from '../../graph/switches.ts';
import { Point2, Point3, Pose2, Pose3 } from '../../graph/vertices.ts';
import { edgeTag, parameterTag, reordered, vertexTag, type Tag } from './tag.ts';

const OFFSET2 = parameterTag('PARAMS_SE2OFFSET', Pose2);
const OFFSET3 = parameterTag('PARAMS_SE3OFFSET', Pose3);
const CALIBRATION = parameterTag('PARAMS_CAMERACALIB', Pose3, 4);
const CAMERA = parameterTag('PARAMS_CAMERAPARAMETERS', 4);
const EXPMAP = 'VERTEX_SE3:EXPMAP';

/** The direction in the world, which is the parameter, comes before the measured one. */
const WORLD_THEN_BODY = reordered(3, 4, 5, 0, 1, 2);

/** Every tag of a g2o file. A vertex or an edge is written with the first of its type's tags that can hold it. */
export const G2O_TAGS: readonly Tag[] = [
  { kind: 'fix', name: 'FIX' },
  { kind: 'data', name: 'ROBOTLASER1' },
  { kind: 'data', name: 'VERTEX_TAG' },
  { kind: 'data', name: 'VERTEX_ELLIPSE' },
  OFFSET2,
  OFFSET3,
  CALIBRATION,
  CAMERA,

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

  // Cameras.
  vertexTag(EXPMAP, Pose3, { isInverted: true }),
  vertexTag('VERTEX_CAM', pinhole.PinholeCamera, { shortForm: 7 }),
  vertexTag('VERTEX_SIM3:EXPMAP', Sim3, { extras: [1, 1, 0, 0] }),
  edgeTag('EDGE_SE3:EXPMAP', LogBetween3, { poseTag: EXPMAP }),
  edgeTag('EDGE_SIM3:EXPMAP', BetweenSim3),
  edgeTag('EDGE_CAM', pinhole.PinholeBetween),
  edgeTag('EDGE_PROJECT_P2MC', pinhole.PinholeProjection),
  edgeTag('EDGE_PROJECT_P2SC', pinhole.StereoProjection),
  edgeTag('EDGE_PROJECT_XYZ2UV:EXPMAP', pinhole.Projection3, { references: [CAMERA], poseTag: EXPMAP }),
  edgeTag('EDGE_PROJECT_DEPTH', pinhole.DepthProjection3, { references: [CALIBRATION] }),
  edgeTag('EDGE_PROJECT_DISPARITY', pinhole.DisparityProjection3, { references: [CALIBRATION] }),

  // hdl_graph_slam.
  vertexTag('VERTEX_PLANE', Plane3, { extras: [0.2, 0.2, 0.2] }),
  edgeTag('EDGE_SE3_PLANE', PlaneObservation3),
  edgeTag('EDGE_SE3_PRIORXY', HorizontalPrior3),
  edgeTag('EDGE_SE3_PRIORXYZ', edges.PositionPrior3),
  edgeTag('EDGE_SE3_PRIORVEC', DirectionPrior3, { inlineParameters: true, layout: WORLD_THEN_BODY }),
  edgeTag('EDGE_SE3_PRIORQUAT', RotationPrior3, { layout: reordered(3, 0, 1, 2) }),

  // Vertigo.
  vertexTag('VERTEX_SWITCH', Switch),
  edgeTag('EDGE_SWITCH_PRIOR', SwitchPrior),
  edgeTag('EDGE_SE2_SWITCHABLE', SwitchableBetween2),
  edgeTag('EDGE_SE3_SWITCHABLE', SwitchableBetween3),

  // Ours, for types that g2o has no tag for.
  edgeTag('EDGE_SE2_XY_SENSOR', edges.Observation2, { inlineParameters: true }),
  edgeTag('EDGE_RANGE_SE2_XY', Range2),
  edgeTag('EDGE_RANGE_SE3_XYZ', Range3),
  edgeTag('EDGE_BEARING_RANGE_SE2_XY', BearingRange2),
  edgeTag('EDGE_SE3_XYZ_OFFSET_PRIOR', edges.OffsetPositionPrior3, { inlineParameters: true }),
  vertexTag('VERTEX_VELOCITY_XYZ', Velocity3),
  vertexTag('VERTEX_IMU_BIAS', ImuBias),
  edgeTag('EDGE_IMU_PREINTEGRATED', Imu),
  edgeTag('EDGE_VELOCITY_XYZ_PRIOR', VelocityPrior3),
  edgeTag('EDGE_IMU_BIAS_PRIOR', ImuBiasPrior),
];
