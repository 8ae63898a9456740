/** Coordinates of a vertex about a value of its type. */

import { tabulate } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import { retracted } from '../linearize.ts';
import { memoized } from '../memoized.ts';
import type { Motion } from '../trace/motion.ts';
import type { Rigid2 } from '../trace/rigid2.ts';
import type { Rigid3 } from '../trace/rigid3.ts';
import { Scalar } from '../trace/scalar.ts';
import { defineVertex, traced, type Action, type VertexType } from '../vertex-type.ts';
import { acted, poseOf, traitsOf, withDirectionsMoved } from './traits.ts';

/** The type, with its stored numbers for a view. */
export const stored = memoized((type: VertexType) =>
  defineVertex<Scalar[]>({
    name: type.name,
    identity: type.identity,
    dimension: type.dimension,
    view: (values) => values,
    retract: (values, increment) => type.retract(type.view([...values]), increment),
  }),
);

/**
 * Coordinates of `values` after a motion, which are zero at `origin`: the type's `local` if it has one, else the
 * relative pose and the differences of the other numbers. There may be more of them than the type has dimensions.
 */
export function chart(type: VertexType, action: Action, origin: Scalar[], values: Scalar[], motion: Motion): Scalar[] {
  const moved = acted(type, action, values, motion);
  const { local } = type;
  if (moved && local) {
    return traced(type, 'local', () => Array.from(local(type.view([...origin]), type.view([...moved])), Scalar.from));
  }
  const others = moved ?? withDirectionsMoved(type, action, values, motion);
  const differences = otherEntries(type).map(({ at, isAngle }) => {
    const difference = others[at].sub(origin[at]);
    return isAngle ? difference.wrapAngle() : difference;
  });
  const [start, pose] = [origin, moved ?? values].map((own) => poseOf(type, own, action));
  if (!start || !pose) return differences;
  return [...start.between((moved ? pose : motion.compose(pose)) as Rigid2 & Rigid3).toMinimal(), ...differences];
}

/** The stored numbers that the increments beyond the pose change, and whether a whole turn leaves each as it is. */
export const otherEntries = memoized((type: VertexType) => {
  const { identity, dimension } = type;
  const { poseDimension } = traitsOf(type);
  const after = (entry: (at: number) => number, from = identity) =>
    retracted(type, from, tabulate(1, dimension, (_, at) => entry(at))[0]);
  const start = after(() => 0.1);
  const nudged = after((at) => (at < poseDimension ? 0 : -0.01 * (at + 1)), start);
  const isAngle = (at: number) =>
    identity.length === dimension &&
    Math.abs(after((own) => (own === at ? 2 * Math.PI : 0), start)[at] - start[at]) < DEPENDENT;
  return identity.flatMap((_, at) =>
    !type.pose || Math.abs(nudged[at] - start[at]) > DEPENDENT ? [{ at, isAngle: isAngle(at) }] : [],
  );
});
