import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { describeSeparateParts } from '../structure/messages.ts';
import type { IncrementalProblem } from './incremental-problem.ts';

/** One warning if the edges form parts with a gauge each, as a batch solve gives. O(edges). */
export function separatePartWarnings({ model: { store }, support }: IncrementalProblem): string[] {
  const anchors = new Set(store.edges.all().map((edge) => support.anchorOf(store.edges.end(edge, 0))));
  if (anchors.size < 2) return [];
  anchors.delete(NO_VERTEX);
  return [describeSeparateParts(store, [...anchors])];
}
