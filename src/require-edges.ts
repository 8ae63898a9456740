import { InputError } from '../graph/errors.ts';
import type { Graph } from '../graph/graph.ts';

/** The command line and the viewer refuse such a file in the same words. */
export function requireEdges(graph: Graph): void {
  if (graph.edgeCount > 0) return;
  throw new InputError('nothing to optimize: there are no edges of a known kind.', graph.store.origin?.locate(0));
}
