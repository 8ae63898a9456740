import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { InputError } from '../../graph/errors.ts';
import type { Graph } from '../../graph/graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { countedEdges } from '../structure/gauge.ts';
import { Objective } from '../linear/objective.ts';

/** Σ eᵀΩe at the graph's estimates, with no robust weights. As in g2o, an edge among fixed vertices does not count. */
export function chi2(graph: Graph): number {
  const { store } = graph;
  requireEstimates(store);
  const selection = { free: new Int32Array(0), edges: countedEdges(store) };
  return Arena.lend((arena) => new Objective(arena, store, selection).evaluate().chi2);
}

export function requireEstimates(store: GraphStore): void {
  const missing = firstWithoutEstimate(store);
  if (missing !== NO_VERTEX) {
    const message = `${store.describeVertex(missing)} has no estimate. Give it one, or optimize the graph.`;
    throw new InputError(message, store.placeOfVertex(missing));
  }
}

export function firstWithoutEstimate({ vertices }: GraphStore): number {
  for (let vertex = 0; vertex < vertices.slots.end; vertex++) {
    if (vertices.isAlive(vertex) && !vertices.hasEstimate(vertex)) return vertex;
  }
  return NO_VERTEX;
}
