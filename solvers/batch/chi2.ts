import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Graph } from '../../graph/graph.ts';
import { Objective } from '../linear/objective.ts';

/** Σ eᵀΩe at the graph's estimates, with no robust weights. As in g2o, an edge among fixed vertices does not count. */
export function chi2(graph: Graph): number {
  const { store } = graph;
  store.requireEstimates();
  const selection = { free: new Int32Array(0), edges: store.countedEdges() };
  return Arena.lend((arena) => new Objective(arena, store, selection).evaluate().chi2) + store.marginalizedChi2;
}
