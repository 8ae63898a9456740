import { compareIds } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';

/** The types that some edge type joins to themselves, and so form a path. Points that are tied to points do not. */
function pathTables({ vertices, edges }: GraphStore): boolean[] {
  const chained = edges.tables.filter(({ type, arity }) => arity === 2 && type.vertices[0] === type.vertices[1]);
  const widest = Math.max(...vertices.tables.map(({ type }) => type.dimension));
  return vertices.tables.map(
    ({ type }) => type.dimension === widest && chained.some((table) => table.type.vertices[0] === type),
  );
}

/** The poses, in the order of their ids. */
export function trajectory(store: GraphStore): Int32Array {
  const { vertices } = store;
  const isPath = pathTables(store);
  const poses = vertices.all().filter((vertex) => isPath[vertices.tableIndex(vertex)]);
  const isSorted = poses.every((pose, at) => at === 0 || vertices.ids[poses[at - 1]] < vertices.ids[pose]);
  return isSorted ? poses : poses.sort((one, other) => compareIds(vertices.ids[one], vertices.ids[other]));
}

/** By edge index, 1 for odometry: an edge between a pose and the next by id, whatever gaps the ids have. */
export function odometryMask(store: GraphStore, edges: Int32Array): Uint8Array {
  const next = new Int32Array(store.vertices.slots.end).fill(-1);
  const poses = trajectory(store);
  for (let at = 1; at < poses.length; at++) next[poses[at - 1]] = poses[at];
  const mask = new Uint8Array(store.edges.slots.end);
  for (const edge of edges) {
    if (store.edges.arity(edge) !== 2) continue;
    const from = store.edges.end(edge, 0);
    const to = store.edges.end(edge, 1);
    if (next[from] === to || next[to] === from) mask[edge] = 1;
  }
  return mask;
}
