/** `blockslam`: everything that runs in Node and in the browser alike. */

export { Graph } from '../graph/graph.ts';
export type { Edge, Estimates, Vertex } from '../graph/copies.ts';
export type { EdgeOptions, SymmetricMatrix } from '../graph/arguments.ts';
export type { EdgeHandle } from '../graph/edge-store.ts';
export type { VertexOptions } from '../graph/vertex-options.ts';
export type { VertexId } from '../graph/ids.ts';
export type { KernelName, Robust } from '../graph/robust.ts';

export { Point2, Point3, Pose2, Pose3 } from '../graph/vertices.ts';
export {
  Bearing2,
  Between2,
  Between3,
  Observation2,
  Observation3,
  OffsetBetween2,
  OffsetBetween3,
  OffsetPositionPrior3,
  PointBetween2,
  PointBetween3,
  PointPrior2,
  PointPrior3,
  PositionPrior2,
  PositionPrior3,
  Prior2,
  Prior3,
} from '../graph/edges.ts';
export {
  CalibratedRadialCamera,
  OpenCvIntrinsics,
  PinholeIntrinsics,
  RadialCamera,
  RadialIntrinsics,
  SimplePinholeIntrinsics,
  SimpleRadialIntrinsics,
  type CameraView,
  type Lens,
} from '../graph/bundle/cameras.ts';
export { InverseDepthPoint, InverseDistancePoint, type AnchoredPoint } from '../graph/bundle/points.ts';
export { reparameterize, type Parameterization, type PointForm } from '../graph/bundle/reparameterize.ts';
export { reprojection } from '../graph/bundle/reprojection.ts';
export { Imu, ImuBiasPrior, VelocityPrior3 } from '../graph/inertial/edges.ts';
export { predictImu, type ImuPrediction, type PredictImuOptions } from '../graph/inertial/predict.ts';
export { preintegrate, type PreintegrateOptions, type Preintegration } from '../graph/inertial/preintegrate.ts';
export type { ImuSamples } from '../graph/inertial/samples.ts';
export { ImuBias, Velocity3 } from '../graph/inertial/vertices.ts';
export { DirectionPrior3, HorizontalPrior3, RotationPrior3 } from '../graph/partial-priors.ts';
export {
  DepthProjection3,
  DisparityProjection3,
  PinholeBetween,
  PinholeCamera,
  PinholeProjection,
  Projection3,
  StereoProjection,
} from '../graph/pinhole.ts';
export { Plane3, PlaneObservation3 } from '../graph/planes.ts';
export { BearingRange2, Range2, Range3 } from '../graph/ranges.ts';
export { BetweenSim3, LogBetween3, Sim3 } from '../graph/similarities.ts';
export { Switch, SwitchableBetween2, SwitchableBetween3, SwitchPrior } from '../graph/switches.ts';

export { defineEdge, type EdgeDefinition, type EdgeType } from '../graph/edge-type.ts';
export { defineVertex, type Axes, type VertexType } from '../graph/vertex-type.ts';
export type { Motion } from '../graph/trace/motion.ts';
export { Rigid2 } from '../graph/trace/rigid2.ts';
export { Quaternion, Rigid3 } from '../graph/trace/rigid3.ts';
export { Scalar, type ScalarLike } from '../graph/trace/scalar.ts';
export { Similarity3 } from '../graph/trace/similarity3.ts';
export { Vector } from '../graph/trace/vector.ts';

export { marginals } from '../solvers/marginals/batch.ts';
export type { Convention } from '../graph/conventions/charts.ts';
export type { Marginals } from '../solvers/marginals/marginals.ts';
export type {
  Candidate,
  Covariance,
  CovarianceBlock,
  CovarianceOptions,
  MarginalsOptions,
  JointCovariance,
} from '../solvers/marginals/results.ts';

export { IncrementalSolver } from '../solvers/incremental/incremental-solver.ts';
export type { IncrementalOptions, UpdateOptions } from '../solvers/incremental/options.ts';
export type { UpdateSummary } from '../solvers/incremental/summary.ts';
export { chi2 } from '../solvers/batch/chi2.ts';
export { inspect, type Component, type Inspection } from '../solvers/batch/inspect.ts';
export { optimize, type OptimizeOptions } from '../solvers/batch/optimize.ts';
export type { Certificate } from '../solvers/certify/certificate.ts';
export type { EdgeError, FreeVertex, Iteration, Summary } from '../solvers/batch/summary.ts';

export type { ReadOptions, WriteOptions } from '../datasets/format.ts';
export { readGraph } from '../datasets/read.ts';
export { writeGraph } from '../datasets/write.ts';
export { simulate, type SimulateOptions, type Simulation, type World } from '../datasets/simulate/simulate.ts';

export { evaluate, type EvaluateOptions, type Evaluation } from './evaluation/evaluate.ts';
export type { ErrorStatistics } from './evaluation/statistics.ts';

export { betweenPoses, composePoses, interpolatePoses, inversePose } from '../graph/poses/checked.ts';
export { fromMat4, fromRosPose, toMat4, toRosPose, type RosMessage, type RosPose } from './conversions.ts';

export { MemoryLimitError } from '../blockmatrix/wasm/arena.ts';
export { InputError, SolveError } from '../graph/errors.ts';
