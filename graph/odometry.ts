import type { Arena } from '../blockmatrix/wasm/arena.ts';
import type { EdgeType } from './edge-type.ts';
import type { GraphStore } from './store.ts';
import { isPose } from './symmetry/traits.ts';
import { residentIds, withTopology } from './topology.ts';
import { walks } from './walks.ts';

/**
 * By table of vertices, whether an edge type joins them to their like, so that they form a path. Those are poses if the
 * graph has edges on any, and otherwise of the widest such type, as a user's own poses may be.
 */
export function pathTables({ vertices, edges }: GraphStore): Uint8Array {
  const used = edges.tables.filter(({ rows }) => rows.count > 0).map(({ type }) => type);
  const chained = used.filter(joinsLikes).map((type) => type.vertices[0]);
  const linked = used.flatMap((type) => (type.vertices.length > 1 ? type.vertices : []));
  const hasPoses = linked.some((type) => isPose(type));
  const widest = Math.max(...chained.map(({ dimension }) => dimension));
  return Uint8Array.from(vertices.tables, ({ type }) =>
    Number(chained.includes(type) && (hasPoses ? isPose(type) : type.dimension === widest)),
  );
}

function joinsLikes({ vertices, marginal }: EdgeType): boolean {
  return vertices.length === 2 && vertices[0] === vertices[1] && !marginal;
}

/** The poses that have edges to other vertices, in the order of their ids. */
export function trajectory(store: GraphStore): Int32Array {
  return withTopology(store, undefined, (arena, graph) =>
    walks.trajectory(arena, graph, pathTables(store), residentIds(arena, store.vertices)),
  );
}

/** By edge index, 1 for odometry: an edge between a pose and the next of its type by id, whatever gaps the ids have. */
export function odometryMask(store: GraphStore, edges: Int32Array, arena?: Arena): Uint8Array {
  return withTopology(store, arena, (own, graph) =>
    walks.odometryMask(own, graph, edges, pathTables(store), residentIds(own, store.vertices)),
  );
}
