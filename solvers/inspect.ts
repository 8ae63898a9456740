import type { Graph } from '../graph/graph.ts';
import { NO_VERTEX } from '../graph/vertex-store.ts';
import { chi2, firstWithoutEstimate } from './chi2.ts';
import { components } from './components.ts';

/** What can be said of a graph without solving it. */
export interface Inspection {
  readonly components: number;
  /** Null if a vertex has no estimate. */
  readonly chi2: number | null;
  readonly warnings: string[];
}

export function inspect(graph: Graph): Inspection {
  const { store } = graph;
  return {
    components: components(store, store.edges.all()).count,
    chi2: firstWithoutEstimate(store) === NO_VERTEX ? chi2(graph) : null,
    warnings: [],
  };
}
