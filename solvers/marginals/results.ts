import type { VertexId } from '../../graph/ids.ts';
import type { Axes } from '../../graph/vertex-type.ts';
import type { Convention } from '../../graph/conventions/charts.ts';
import type { FactorChoice } from '../linear/linear-solver.ts';

/** How a covariance is to be expressed. */
export interface CovarianceOptions {
  /** Whose order and frames to use. `g2o` unless given. */
  readonly convention?: Convention;
}

/** How `marginals` factorises, and the convention of its answers. */
export interface MarginalsOptions extends CovarianceOptions {
  /** `auto`, the default, takes a Cholesky factor unless that loses precision, and then a QR factor. */
  readonly linear?: FactorChoice;
}

/** A covariance matrix. `order` names its rows and columns, and `frame` says in which frames they are. */
export interface Covariance extends Axes {
  readonly convention: Convention;
  /** By rows. */
  readonly values: number[][];
}

/** The covariance of two vertices, or of one with itself. `order` and `frame` are those of the rows. */
export interface CovarianceBlock extends Covariance {
  readonly row: VertexId;
  readonly column: VertexId;
  readonly columnOrder: readonly string[];
  readonly columnFrame: string;
}

/** The covariance of several vertices together. */
export interface JointCovariance {
  readonly convention: Convention;
  /** By rows. */
  readonly values: number[][];
  /** In the order in which they were named. Each takes the rows and columns from `start` on. */
  readonly vertices: readonly (Axes & { readonly id: VertexId; readonly start: number })[];
}

/** How a measurement that is not in the graph agrees with it, and what it would add. */
export interface Candidate {
  /** The edge's error at the estimates. */
  readonly residual: number[];
  /** The covariance that the vertices give the residual, without the measurement's own noise, by rows. */
  readonly covariance: number[][];
  /** The length of the residual, in standard deviations of the vertices and the measurement together. */
  readonly mahalanobis: number;
  /** The square of that. For a true measurement it follows the χ² distribution with `degreesOfFreedom`. */
  readonly chi2: number;
  /** The rank of the edge's information. */
  readonly degreesOfFreedom: number;
  /** By how much the edge would lower the entropy of all the vertices, in nats. */
  readonly informationGain: number;
}
