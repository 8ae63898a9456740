import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Graph } from '../../graph/graph.ts';
import { compareIds, type VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { draftOf } from '../initialize/draft.ts';
import { completeEstimates } from '../initialize/start.ts';
import { Objective } from '../linear/objective.ts';
import { components } from '../structure/components.ts';
import { Diagnosis } from '../structure/diagnose.ts';
import { warningsOf } from '../structure/messages.ts';
import { edgeErrors, freeVertices, type EdgeError, type FreeVertex } from './summary.ts';

const WORST_COUNT = 10;

/** A connected part of a graph. A vertex with no edge is one. */
export interface Component {
  /** Its lowest id. */
  readonly first: VertexId;
  readonly vertices: number;
  readonly edges: number;
}

/** What can be said of a graph without solving it. */
export interface Inspection {
  /** The largest first. */
  readonly components: Component[];
  /** Null if a vertex has no estimate. */
  readonly chi2: number | null;
  /** As the edges leave them at the present estimates. */
  readonly freeVertices: FreeVertex[];
  /** Up to ten, the worst first. None if a vertex has no estimate. */
  readonly worstEdges: EdgeError[];
  readonly warnings: string[];
}

/** Finds a graph's separate parts, the vertices that it leaves free, and the edges that fit worst. It changes nothing. */
export function inspect(graph: Graph): Inspection {
  const store = draftOf(graph.store);
  const edges = store.countedEdges();
  const { wasComplete, warnings } = completeEstimates(store, edges);
  return Arena.lend((arena) => {
    const diagnosis = new Diagnosis(store, edges);
    warnings.push(...warningsOf(diagnosis));
    const found = { components: listComponents(store), freeVertices: freeVertices(diagnosis), warnings };
    if (!wasComplete) return { ...found, chi2: null, worstEdges: [] };
    const objective = new Objective(arena, store, { free: new Int32Array(0), edges });
    const { chi2 } = objective.evaluate();
    if (!Number.isFinite(chi2)) warnings.push(objective.overflow('At the estimates').message);
    const errors = objective.chi2ByEdge();
    return {
      ...found,
      chi2: chi2 + store.marginalizedChi2,
      worstEdges: edgeErrors(store, worstOf(edges, errors), errors),
    };
  });
}

function listComponents(store: GraphStore): Component[] {
  const all = store.edges.all();
  const parts = components(store, all);
  const list: { first: VertexId; vertices: number; edges: number }[] = [];
  for (const vertex of store.vertices.all()) {
    const id = store.vertices.ids[vertex];
    const part = (list[parts.of[vertex]] ??= { first: id, vertices: 0, edges: 0 });
    part.vertices++;
    if (id < part.first) part.first = id;
  }
  for (const edge of all) list[parts.of[store.edges.end(edge, 0)]].edges++;
  return list.sort((one, other) => other.vertices - one.vertices || compareIds(one.first, other.first));
}

function worstOf(edges: Int32Array, chi2: Float64Array): number[] {
  const badness = (edge: number) => (Number.isNaN(chi2[edge]) ? Infinity : chi2[edge]);
  const worst: number[] = [];
  for (const edge of edges) {
    if (badness(edge) <= (worst.length < WORST_COUNT ? 0 : badness(worst[WORST_COUNT - 1]))) continue;
    worst.splice(worst.findLastIndex((other) => badness(other) >= badness(edge)) + 1, 0, edge);
    worst.splice(WORST_COUNT);
  }
  return worst;
}
