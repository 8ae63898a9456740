import type { Arena } from '../blockmatrix/wasm/arena.ts';
import type { EdgeType } from './edge-type.ts';
import { memoized } from './memoized.ts';
import type { GraphStore } from './store.ts';
import { invarianceOf } from './symmetry/invariance.ts';
import { isPose } from './symmetry/traits.ts';
import { residentIds, withTopology } from './topology.ts';
import { walks } from './walks.ts';

/** The positions of the two vertices of one type that an edge leads from and to, or none. Poses in the world go first. */
export const likeEnds = memoized((type: EdgeType): readonly number[] => {
  const { vertices, marginal } = type;
  const pairs = vertices.flatMap((own, to) =>
    vertices.slice(0, to).flatMap((other, from) => (other === own && !marginal ? [[from, to]] : [])),
  );
  if (pairs.length <= 1) return pairs[0] ?? [];
  const { actions } = invarianceOf(type);
  return pairs.find((pair) => pair.every((end) => isPose(vertices[end], actions[end]))) ?? pairs[0];
});

/**
 * The `likeEnds` of a type that can be odometry, or none. One with more vertices, such as velocities or a bias, needs enough
 * numbers to lead from one pose to the next, which a pixel seen from two cameras has not.
 */
function stepEnds(type: EdgeType): readonly number[] {
  const ends = likeEnds(type);
  return ends.length === 0 || type.vertices.length === 2 || type.dimension >= type.vertices[ends[0]].dimension
    ? ends
    : [];
}

/**
 * By table of vertices, whether an edge type joins them to their like, so that they form a path. Those are poses if the
 * graph has edges on any, and otherwise of the widest such type, as a user's own poses may be.
 */
export function pathTables({ vertices, edges }: GraphStore): Uint8Array {
  const used = edges.tables.filter(({ rows }) => rows.count > 0).map(({ type }) => type);
  const chained = used.flatMap((type) => stepEnds(type).map((end) => type.vertices[end]));
  const linked = used.flatMap((type) => (type.vertices.length > 1 ? type.vertices : []));
  const hasPoses = linked.some((type) => isPose(type));
  const widest = Math.max(...chained.map(({ dimension }) => dimension));
  return Uint8Array.from(vertices.tables, ({ type }) =>
    Number(chained.includes(type) && (hasPoses ? isPose(type) : type.dimension === widest)),
  );
}

/** The poses that have edges to other vertices, in the order of their ids. */
export function trajectory(store: GraphStore): Int32Array {
  return withTopology(store, undefined, (arena, graph) =>
    walks.trajectory(arena, graph, pathTables(store), residentIds(arena, store.vertices)),
  );
}

/** By edge index, 1 for odometry: an edge between a pose and the next of its type by id, whatever gaps the ids have. */
export function odometryMask(store: GraphStore, edges: Int32Array, arena?: Arena): Uint8Array {
  const steps = Int32Array.from(
    store.edges.tables.flatMap(({ type }) => {
      const [from = -1, to = -1] = stepEnds(type);
      return [from, to];
    }),
  );
  return withTopology(store, arena, (own, graph) =>
    walks.odometryMask(own, graph, edges, steps, pathTables(store), residentIds(own, store.vertices)),
  );
}
