/** The Jacobians that take increments to a convention's coordinates. They are traced from the types' own formulas. */

import { defineEdge, type EdgeType } from '../../graph/edge-type.ts';
import { InputError } from '../../graph/errors.ts';
import { Rigid2 } from '../../graph/trace/rigid2.ts';
import type { Rigid3 } from '../../graph/trace/rigid3.ts';
import { Scalar } from '../../graph/trace/scalar.ts';
import type { Vector } from '../../graph/trace/vector.ts';
import type { Axes, VertexType } from '../../graph/vertex-type.ts';
import { Point2, Point3 } from '../../graph/vertices.ts';
import {
  chartFor,
  CONVENTIONS,
  incrementOf,
  INVERTED_CHART,
  type Chart,
  type Convention,
  type Pose,
} from './charts.ts';
import { linearize } from '../../graph/linearize.ts';
import { identity } from '../../blockmatrix/dense/rows.ts';

/** A linear function of some vertices' increments. */
export interface Conversion extends Axes {
  /** At these numbers of the vertices. There is none where the function is the identity. */
  readonly jacobian?: (...estimates: ArrayLike<number>[]) => number[][];
}

export function checkedConvention(convention: Convention): Convention {
  if (CONVENTIONS.includes(convention)) return convention;
  throw new InputError(`There is no convention "${convention}". Choose from ${CONVENTIONS.join(', ')}.`);
}

/** By the types, and then by the convention. */
const ownConversions = new WeakMap<VertexType, Map<string, Conversion>>();
const relativeConversions = new WeakMap<
  VertexType,
  WeakMap<VertexType, Map<string, Required<Conversion> | undefined>>
>();

/** For one vertex. Whatever of it is not a pose keeps its own increments, after the pose's coordinates. */
export function conversionOf(type: VertexType, convention: Convention, isInverted = false): Conversion {
  const name = convention === 'g2o' && isInverted ? 'inverted' : convention;
  const known = cached(ownConversions, type, () => new Map<string, Conversion>());
  return cached(known, name, () => {
    if (name === 'g2o' || !type.pose) return incrementOf(type);
    return poseConversion(type, name === 'inverted' ? INVERTED_CHART : chartFor(name, samplePose(type)));
  });
}

/** For a pose or a point, with a pose in place of the world. Undefined if the types are not such a pair. */
export function relativeConversionOf(
  from: VertexType,
  to: VertexType,
  convention: Convention,
): Required<Conversion> | undefined {
  const pairs = cached(relativeConversions, from, () => new WeakMap());
  const known = cached(pairs, to, () => new Map<string, Required<Conversion> | undefined>());
  return cached(known, convention, () => from.pose && relativeConversion(from, to, convention));
}

function relativeConversion(
  from: VertexType,
  to: VertexType,
  convention: Convention,
): Required<Conversion> | undefined {
  if (to === (isPlanar(from) ? Point2 : Point3)) {
    const seen = compared([from, to], ([pose, point]) => poseOf(from, pose).inverseTransform(point as Vector));
    return { ...incrementOf(to), jacobian: jacobianOf(seen) };
  }
  if (!to.pose || isPlanar(to) !== isPlanar(from)) return undefined;
  const { order, frame, coordinates } = chartFor(convention, samplePose(to));
  const between = ([first, second]: unknown[]) => poseOf(from, first).between(poseOf(to, second) as Rigid2 & Rigid3);
  const error = compared([from, to], (views, estimates) => coordinates(between(estimates), between(views)));
  return { order, frame, jacobian: jacobianOf(error) };
}

function poseConversion(type: VertexType, { order, frame, coordinates }: Chart): Conversion {
  const error = compared([type], ([view], [estimate]) => coordinates(poseOf(type, estimate), poseOf(type, view)));
  const poseSize = isPlanar(type) ? 3 : 6;
  const rest = identity(type.dimension).slice(poseSize);
  return {
    order: [...order, ...incrementOf(type).order.slice(poseSize)],
    frame,
    jacobian: (estimate) => [...jacobianOf(error)(estimate), ...rest],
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

function isPlanar(type: VertexType): boolean {
  return samplePose(type) instanceof Rigid2;
}

function cached<Key, Value>(
  cache: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => Value,
): Value {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}
