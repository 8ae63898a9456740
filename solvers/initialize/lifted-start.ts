import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Selection } from '../structure/diagnose.ts';
import { draftOf } from './draft.ts';
import { fittedLinks, impliedSpace, positionLinks } from './implied-links.ts';
import { untwistLinks } from './lifted.ts';
import { pathTypes } from './path.ts';
import { PoseGraph } from './pose-graph.ts';
import { relaxAll } from './start.ts';

/**
 * A chordal start with the rotations of the lifted relaxation, which sets out from the poses of `store`. Biases, and what
 * else no edge places, are as in `first`.
 */
export function liftedStart(arena: Arena, store: GraphStore, selection: Selection, first = store): GraphStore {
  const { edges } = selection;
  const draft = draftOf(first);
  const spaces = new Set([...PoseGraph.spacesOf(store), ...pathTypes(store).map(impliedSpace).filter(Boolean)]);
  arena.temporarily(() => {
    const graphs = Array.from(spaces, (space) => {
      const links = fittedLinks(first, edges, space);
      const graph = new PoseGraph(arena, first, selection, space, links);
      const all = links.concat(positionLinks(store, edges, space));
      untwistLinks(graph, new PoseGraph(arena, store, { free: store.vertices.all(), edges }, space, all));
      return graph;
    });
    relaxAll(draft, edges, graphs);
  });
  return draft;
}
