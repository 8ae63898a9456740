import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { withTopology } from '../../graph/topology.ts';
import { walks } from '../../graph/walks.ts';

/** The connected parts of a graph. A vertex with no edge is one. */
export interface Components {
  readonly count: number;
  /** By vertex index, a number below `count`. */
  readonly of: Int32Array;
}

/** Over the given edges, in near O(vertices + edges). */
export function components(store: GraphStore, selected: Int32Array, arena?: Arena): Components {
  const { count, labels } = withTopology(store, arena, (own, graph) => walks.components(own, graph, selected));
  return { count, of: labels };
}
