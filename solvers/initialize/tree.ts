/** Starts that chain measurements outwards from what is known. */

import { canPlace, place } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Actions } from '../../graph/symmetry/actions.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { components } from '../structure/components.ts';
import { guess } from './guess.ts';
import { Spread } from '../../graph/spread.ts';

export interface TreeOptions {
  /** Which vertices keep their estimates, beside the fixed ones. */
  readonly keeps?: (vertex: number) => boolean;
  /** By edge index, 1 for those to follow as far as they lead before any other. */
  readonly preferred?: Uint8Array;
}

/**
 * Places vertices along a breadth-first spanning tree, from the fixed vertices and the priors, or else from each
 * component's lowest pose. An edge that lacks information in some direction is the last resort. A vertex that no edge
 * can place keeps its estimate. Returns those that had none either, and were guessed. O(edges).
 */
export function placeAlongTree(store: GraphStore, edges: Int32Array, { keeps, preferred }: TreeOptions = {}): number[] {
  const { vertices } = store;
  const spread = new Spread(store, edges);
  const all = vertices.all();
  for (const vertex of all) if (vertices.isFixed(vertex) || keeps?.(vertex)) spread.add(vertex);

  const plain = new Queue();
  const partial = new Queue();
  const placeNow = (edge: number, position: number) => place(store, edge, position);
  const placeOrDefer = (edge: number, position: number) => {
    if (!canPlace(store.edges.type(edge), position)) return false;
    if (!store.edges.isDefinite(edge)) partial.items.push(edge);
    else if (preferred && !preferred[edge]) plain.items.push(edge);
    else return placeNow(edge, position);
    return false;
  };
  const grow = () => {
    spread.run(placeOrDefer);
    for (let edge; (edge = plain.take() ?? partial.take()) !== undefined; spread.run(placeOrDefer)) {
      spread.cross(edge, placeNow);
    }
  };
  for (const edge of edges) if (store.edges.arity(edge) === 1) spread.cross(edge, placeOrDefer);
  grow();
  if (spread.isComplete) return [];

  const parts = components(store, edges);
  const actions = new Actions(store);
  // The first vertex of a part can start anywhere, unless one of its kind or a higher one has been placed.
  const highest = new Int32Array(parts.count).fill(NO_VERTEX);
  const note = (vertex: number) => {
    const isFirst =
      highest[parts.of[vertex]] === NO_VERTEX || actions.compareKinds(vertex, highest[parts.of[vertex]]) < 0;
    if (isFirst) highest[parts.of[vertex]] = vertex;
    return isFirst;
  };
  spread.order.subarray(0, spread.count).forEach(note);
  const left = all.filter(
    (vertex) => !spread.has(vertex) && (spread.hasEdges(vertex) || !vertices.hasEstimate(vertex)),
  );
  const guessed = [];
  for (const vertex of Array.from(left).sort((one, other) => actions.compare(one, other))) {
    if (spread.has(vertex)) continue;
    const isOrigin = note(vertex);
    if (!vertices.hasEstimate(vertex)) {
      guess(store, spread, vertex);
      if (!isOrigin) guessed.push(vertex);
    }
    spread.add(vertex);
    grow();
  }
  return guessed;
}

class Queue {
  readonly items: number[] = [];
  private next = 0;

  take(): number | undefined {
    return this.next < this.items.length ? this.items[this.next++] : undefined;
  }
}
