import type { EdgeType } from './edge-type.ts';
import { compareIds } from './ids.ts';
import type { GraphStore } from './store.ts';
import { isPose } from './symmetry/traits.ts';

/**
 * By table of vertices, whether an edge type joins them to their like, so that they form a path. Those are poses if the
 * graph has edges on any, and otherwise of the widest such type, as a user's own poses may be.
 */
function pathTables({ vertices, edges }: GraphStore): boolean[] {
  const used = edges.tables.filter(({ rows }) => rows.count > 0).map(({ type }) => type);
  const chained = used.filter(joinsLikes).map((type) => type.vertices[0]);
  const linked = used.flatMap((type) => (type.vertices.length > 1 ? type.vertices : []));
  const hasPoses = linked.some((type) => isPose(type));
  const widest = Math.max(...chained.map(({ dimension }) => dimension));
  return vertices.tables.map(
    ({ type }) => chained.includes(type) && (hasPoses ? isPose(type) : type.dimension === widest),
  );
}

function joinsLikes({ vertices, marginal }: EdgeType): boolean {
  return vertices.length === 2 && vertices[0] === vertices[1] && !marginal;
}

/** The poses that have edges to other vertices, in the order of their ids. */
export function trajectory(store: GraphStore): Int32Array {
  const { vertices, edges } = store;
  const isPath = pathTables(store);
  const isLinked = new Uint8Array(vertices.slots.end);
  for (let edge = 0; edge < edges.slots.end; edge++) {
    const arity = edges.isAlive(edge) ? edges.arity(edge) : 0;
    for (let at = 0; at < arity && arity > 1; at++) isLinked[edges.end(edge, at)] = 1;
  }
  const poses = vertices.all().filter((vertex) => isLinked[vertex] && isPath[vertices.tableIndex(vertex)]);
  const isSorted = poses.every((pose, at) => at === 0 || vertices.ids[poses[at - 1]] < vertices.ids[pose]);
  return isSorted ? poses : poses.sort((one, other) => compareIds(vertices.ids[one], vertices.ids[other]));
}

/** By edge index, 1 for odometry: an edge between a pose and the next of its type by id, whatever gaps the ids have. */
export function odometryMask(store: GraphStore, edges: Int32Array): Uint8Array {
  const next = new Int32Array(store.vertices.slots.end).fill(-1);
  const latest: number[] = [];
  for (const pose of trajectory(store)) {
    const table = store.vertices.tableIndex(pose);
    if (table in latest) next[latest[table]] = pose;
    latest[table] = pose;
  }
  const mask = new Uint8Array(store.edges.slots.end);
  for (const edge of edges) {
    if (store.edges.arity(edge) !== 2) continue;
    const from = store.edges.end(edge, 0);
    const to = store.edges.end(edge, 1);
    if (next[from] === to || next[to] === from) mask[edge] = 1;
  }
  return mask;
}
