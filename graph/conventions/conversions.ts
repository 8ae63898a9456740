/** The Jacobians that take increments to a convention's coordinates. They are traced from the types' own formulas. */

import { identity } from '../../blockmatrix/dense/rows.ts';
import { defineEdge, type EdgeType } from '../edge-type.ts';
import { InputError } from '../errors.ts';
import { linearize } from '../linearize.ts';
import { memoized, memoizedByName } from '../memoized.ts';
import { stored } from '../symmetry/chart.ts';
import { isPosition } from '../symmetry/motions.ts';
import { traitsOf } from '../symmetry/traits.ts';
import type { Pose } from '../trace/motion.ts';
import type { Rigid2 } from '../trace/rigid2.ts';
import type { Rigid3 } from '../trace/rigid3.ts';
import { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import type { Axes, VertexType } from '../vertex-type.ts';
import { chartFor, CONVENTIONS, incrementOf, INVERTED_CHART, type Chart, type Convention } from './charts.ts';

/** A linear function of some vertices' increments. */
export interface Conversion extends Axes {
  /** At these numbers of the vertices. There is none where the function is the identity. */
  readonly jacobian?: (...estimates: ArrayLike<number>[]) => number[][];
}

export function checkedConvention(convention: Convention): Convention {
  if (CONVENTIONS.includes(convention)) return convention;
  throw new InputError(`There is no convention "${convention}". Choose from ${CONVENTIONS.join(', ')}.`);
}

/**
 * For one vertex. Whatever of it is not a pose keeps its own increments, after the pose's coordinates. The Jacobian takes
 * the numbers at which the vertex was linearised, and then its estimate if that is elsewhere.
 */
export function conversionOf(type: VertexType, convention: Convention, isInverted = false): Conversion {
  return ownConversion(type, convention === 'g2o' && isInverted ? 'inverted' : convention);
}

const ownConversion = memoizedByName((type: VertexType, name: Convention | 'inverted'): Conversion => {
  if (!type.pose && type.local) return localConversion(type, type.local);
  if (name === 'g2o' || !type.pose) return incrementOf(type);
  return poseConversion(type, name === 'inverted' ? INVERTED_CHART : chartFor(name, samplePose(type)));
});

/** For a pose or a point, with a pose in place of the world. Undefined if the types are not such a pair. */
export const relativeConversionFrom = memoized((from: VertexType) =>
  memoizedByName((to: VertexType, convention: Convention) => from.pose && relativeConversion(from, to, convention)),
);

function relativeConversion(
  from: VertexType,
  to: VertexType,
  convention: Convention,
): Required<Conversion> | undefined {
  if (isPosition(to) && to.dimension === traitsOf(from).space) {
    const seen = compared([from, stored(to)], ([pose, point]) =>
      poseOf(from, pose).inverseTransform(new Vector(point as Scalar[])),
    );
    return { ...incrementOf(to), jacobian: jacobianOf(seen) };
  }
  if (!to.pose || traitsOf(to).space !== traitsOf(from).space) return undefined;
  const { order, frame, coordinates } = chartFor(convention, samplePose(to));
  const between = ([first, second]: unknown[]) => poseOf(from, first).between(poseOf(to, second) as Rigid2 & Rigid3);
  const error = compared([from, to], (views, estimates) => coordinates(between(estimates), between(views)));
  return { order, frame, jacobian: jacobianOf(error) };
}

function poseConversion(type: VertexType, { order, frame, coordinates }: Chart): Conversion {
  const error = compared([type], ([view], [estimate]) => coordinates(poseOf(type, estimate), poseOf(type, view)));
  const poseSize = traitsOf(type).poseDimension;
  const rest = identity(type.dimension).slice(poseSize);
  return {
    order: [...order, ...incrementOf(type).order.slice(poseSize)],
    frame,
    jacobian: (estimate) => [...jacobianOf(error)(estimate), ...rest],
  };
}

/** To the increments at the estimate. Their axes may be far from those at a value nearby, as a floor's azimuth is. */
function localConversion(type: VertexType, local: NonNullable<VertexType['local']>): Conversion {
  const change = compared([type], ([view], [estimate]) => local(estimate, view));
  return {
    ...incrementOf(type),
    jacobian: (linearized, estimate = linearized) =>
      estimate === linearized ? identity(type.dimension) : linearize(change, [linearized, estimate]).jacobian,
  };
}

/** A formula of some vertices and of their estimates, which stay constant, as an edge type. */
function compared(
  vertices: VertexType[],
  formula: (views: unknown[], estimates: unknown[]) => ReturnType<Chart['coordinates']>,
): EdgeType {
  const name = `The covariance of ${vertices.map((type) => type.name).join(' and ')}`;
  return defineEdge({
    name,
    vertices,
    measurement: 0,
    parameters: vertices,
    residual: (views, _, estimates) => formula(views, estimates),
  });
}

function jacobianOf(type: EdgeType): (...estimates: ArrayLike<number>[]) => number[][] {
  return (...estimates) => linearize(type, [...estimates, ...estimates]).jacobian;
}

function poseOf(type: VertexType, view: unknown): Pose {
  return type.pose?.(view) as Pose;
}

function samplePose(type: VertexType): Pose {
  return poseOf(type, type.view(type.identity.map(Scalar.from)));
}
