/** A landmark that a false sighting has placed fits that one and no true one. Moving it moves nothing else, so it needs no trial. */

import { copied } from '../../../blockmatrix/dense/rows.ts';
import { canPlace, place } from '../../../graph/placement.ts';
import type { Evidence } from './evidence.ts';

/** With the poses held, a sighting also has the errors of the one that has placed the landmark, and of the path between them. */
export const HELD_VARIANCE = 4;

export interface Relocation {
  readonly landmark: number;
  readonly estimate: readonly number[];
}

/** The position among the edge's vertices of a free landmark that it can place, or −1. */
export function landmarkOf({ map }: Evidence, edge: number): number {
  const { edges, vertices } = map.store;
  const isLandmark = (vertex: number, position: number) =>
    map.timeOf(vertex) < 0 && !vertices.hasHolds(vertex) && canPlace(edges.type(edge), position);
  return edges.arity(edge) > 1 ? edges.ends(edge).findIndex(isLandmark) : -1;
}

/** Where an outlier would put its landmark, if the landmark's edges cost clearly less there. Each costs at most its gate. */
export function relocationBy(evidence: Evidence, edge: number, position: number): Relocation | undefined {
  const { map, noise, verdicts } = evidence;
  const { store } = map;
  const landmark = store.edges.end(edge, position);
  const edges = map.incidence.of(landmark).filter((other) => map.standingOf(other) !== 'open');
  if (2 * edges.filter((other) => verdicts.isOutlier(other)).length <= edges.length) return undefined;
  const costOf = (other: number, chi2: number) =>
    evidence.isCandidate(other)
      ? Math.min(chi2 / HELD_VARIANCE, noise.gateOf(other))
      : (store.edges.kernels.get(other)?.cost(chi2) ?? chi2);
  const costs = edges.map((other) => costOf(other, map.chi2Of(other)));
  if (!place(store, edge, position)) return undefined;
  const gain = edges.reduce((sum, other, at) => sum + costs[at] - costOf(other, map.chi2InStore(other)), 0);
  const estimate = copied(store.vertices.estimate(landmark));
  map.publish(edge);
  return gain > costOf(edge, map.chi2Of(edge)) / 2 ? { landmark, estimate } : undefined;
}
