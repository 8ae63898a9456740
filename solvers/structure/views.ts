import { canPlace } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';

/** Whether this is a bundle problem: apart from priors, its edges view one kind of thing from another, and place nothing. */
export function hasOnlyViews({ edges }: GraphStore): boolean {
  const types = edges.tables.filter(({ arity, rows }) => arity > 1 && rows.count > 0).map(({ type }) => type);
  const isView = types.map(
    (type) => type.vertices[0] !== type.vertices[1] && !type.vertices.some((_, at) => canPlace(type, at)),
  );
  return isView.length > 0 && !isView.includes(false);
}
