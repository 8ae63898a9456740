/** The path that a graph was measured along, by edges of any arity: odometry may also name a bias or a mounting. */

import type { EdgeType } from '../../graph/edge-type.ts';
import { compareIds } from '../../graph/ids.ts';
import { likeEnds } from '../../graph/odometry.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPose } from '../../graph/symmetry/traits.ts';

/** The edge types that join poses to poses or, if none does, the widest vertices to their like, as a user's poses may be. */
export function pathTypes({ edges }: GraphStore): EdgeType[] {
  const joining = edges.tables.flatMap(({ type, rows }) => (rows.count > 0 && likeEnds(type).length > 0 ? [type] : []));
  const rankOf = (type: EdgeType) => {
    const joined = type.vertices[likeEnds(type)[0]];
    return isPose(joined) ? Infinity : joined.dimension;
  };
  const highest = Math.max(...joining.map(rankOf));
  return joining.filter((type) => rankOf(type) === highest);
}

/** Whether some of those have more vertices, such as a bias or a mounting. */
export function hasCalibration(store: GraphStore): boolean {
  return pathTypes(store).some(({ vertices }) => vertices.length > 2);
}

/** The vertices that those of the `edges` with the `pathTypes` join, in the order of their ids. */
export function pathOf(store: GraphStore, edges: Int32Array): Int32Array {
  const types = pathTypes(store);
  const joined = new Set<number>();
  for (const edge of edges) {
    const type = store.edges.type(edge);
    if (types.includes(type)) for (const end of likeEnds(type)) joined.add(store.edges.end(edge, end));
  }
  const { ids } = store.vertices;
  return Int32Array.from(joined).sort((one, other) => compareIds(ids[one], ids[other]));
}
