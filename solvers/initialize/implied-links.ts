/** Links for the edges that say where a pose is, but have no `place` formula of a link to say it with. */

import { copied, dot, norm, transposed } from '../../blockmatrix/dense/rows.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import { columnsOf, linearize, numbersOf, whitened } from '../../graph/linearize.ts';
import { likeEnds } from '../../graph/odometry.ts';
import { PLANAR, SPATIAL } from '../../graph/poses/algebra.ts';
import type { GraphStore } from '../../graph/store.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { DenseModel, vertexUnknowns } from '../linear/dense-model.ts';
import { measuredAxes } from './align.ts';
import { fitted } from './fit.ts';
import { isLink, type Link } from './pose-graph.ts';

/** The space of the two rigid poses that a type joins with enough numbers to place one, if it is no link. Otherwise 0. */
export function impliedSpace(type: EdgeType): number {
  const [from] = likeEnds(type);
  if (from === undefined || isLink(type) || type.dimension < type.vertices[from].dimension) return 0;
  return rigidSpace(type.vertices[from]);
}

/**
 * For each such edge, the relative pose that meets it while its other vertices are as in the store. Those may be far off, as
 * an unknown gyro bias is. So a turn weighs no more than the shift that it causes over a typical link.
 */
export function fittedLinks(store: GraphStore, edges: Int32Array, space: number): Link[] {
  const links = Array.from(edges)
    .filter((edge) => impliedSpace(store.edges.type(edge)) === space)
    .map((edge) => fittedLink(store, edge, space === 2 ? PLANAR : SPATIAL))
    .filter(({ rotationWeight, translationWeight }) => rotationWeight > 0 && translationWeight > 0);
  const squaredStep =
    links.reduce((sum, { measured }) => sum + norm(copied(measured, 0, space)) ** 2, 0) / links.length;
  const lever = squaredStep || Infinity;
  return links.map((link) => ({
    ...link,
    rotationWeight: Math.min(link.rotationWeight, lever * link.translationWeight),
  }));
}

function fittedLink(store: GraphStore, edge: number, { compose, inverse }: typeof PLANAR): Link {
  const type = store.edges.type(edge);
  const ends = likeEnds(type);
  const [from, to] = ends.map((end) => store.edges.end(edge, end));
  const start = Array.from(store.vertices.estimate(to));
  const { state } = fitted(new DenseModel(store, [edge], vertexUnknowns(store, to, [edge]), start, false));
  const numbers = numbersOf(store, edge).with(ends[1], Float64Array.from(state));
  const { jacobian } = whitened(type, store.edges.values(edge), linearize(type, numbers));
  const kinds = entryKinds(store.vertices.type(to));
  // A turn of one end also swings the other round it, so the end that turns more easily has the rotation's own weight.
  const weightOf = (kind: string) =>
    Math.min(
      ...ends.map((end) => {
        const columns = transposed(columnsOf(store, edge, end, jacobian)).filter((_, at) => kinds[at] === kind);
        return columns.length / columns.reduce((variance, column) => variance + 1 / dot(column, column), 0);
      }),
    );
  const measured = compose(inverse(store.vertices.estimate(from)), state);
  return { from, to, measured, rotationWeight: weightOf('turn'), translationWeight: weightOf('shift') };
}

/** Links from the world for the priors on whole positions, with no weight on their rotations. */
export function positionLinks(store: GraphStore, edges: Int32Array, space: number): Link[] {
  const isPosition = (type: EdgeType) => measuredAxes(type) === space && rigidSpace(type.vertices[0]) === space;
  return Array.from(edges)
    .filter((edge) => isPosition(store.edges.type(edge)))
    .map((edge) => {
      const [type, values] = [store.edges.type(edge), store.edges.values(edge)];
      const { jacobian } = whitened(type, values, linearize(type, numbersOf(store, edge)));
      return {
        from: store.vertices.slots.end,
        to: store.edges.end(edge, 0),
        measured: [...values.subarray(0, space), ...type.vertices[0].identity.slice(space)],
        rotationWeight: 0,
        translationWeight: jacobian.reduce((sum, row) => sum + dot(row, row), 0) / space,
      };
    });
}
