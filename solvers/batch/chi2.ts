import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { edgeChi2 } from '../../graph/copies.ts';
import type { EdgeHandle } from '../../graph/edge-store.ts';
import { findEdge } from '../../graph/edits.ts';
import type { Graph } from '../../graph/graph.ts';
import { Objective } from '../linear/objective.ts';

/**
 * Σ eᵀΩe at the graph's estimates, with no robust weights. As in g2o, an edge among fixed vertices does not count. With a handle,
 * it is that of the one edge.
 */
export function chi2(graph: Graph, edge?: EdgeHandle): number;
// As the callback of `map`, it gets an index and a list as well.
export function chi2(graph: Graph, edge?: EdgeHandle, list?: unknown): number {
  const { store } = graph;
  const own = edge === undefined || list ? undefined : edgeChi2(store, findEdge(store, edge));
  if (own !== undefined) return own;
  store.requireEstimates();
  const selection = { free: new Int32Array(0), edges: store.countedEdges() };
  return Arena.lend((arena) => new Objective(arena, store, selection).evaluate().chi2) + store.marginalizedChi2;
}
