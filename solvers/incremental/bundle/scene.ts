import type { GraphStore } from '../../../graph/store.ts';
import type { BundleModel } from '../../linear/complement/model.ts';
import type { Incidence } from '../../../graph/incidence.ts';

/** A growing bundle problem. */
export interface Scene {
  readonly store: GraphStore;
  readonly incidence: Incidence;
  readonly points: BundleModel;
}

/** Whether the edge is part of the cost, and all its vertices have estimates. */
export function canCount(store: GraphStore, edge: number): boolean {
  const { vertices, edges } = store;
  for (let end = 0; end < edges.arity(edge); end++) if (!vertices.hasEstimate(edges.end(edge, end))) return false;
  return store.counts(edge) && !edges.rejected.has(edge);
}
