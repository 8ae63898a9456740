import type { Lists } from './block-graph.ts';

/** A graph that is being dissected, as each node's neighbours. */
export interface WeightedGraph extends Lists {
  /** Scalar columns in each node. */
  readonly weights: Int32Array;
}

/** A graph on some nodes of a `BlockGraph`. */
export interface Piece extends WeightedGraph {
  /** For each node, which of the `BlockGraph`'s it is. */
  readonly names: Int32Array;
}

const UNSEEN = -1;

export function totalWeight({ count, weights }: WeightedGraph): number {
  let total = 0;
  for (let node = 0; node < count; node++) total += weights[node];
  return total;
}

/**
 * The connected pieces of more than `leafSize` nodes that are left without the nodes `removed`. Each is numbered
 * breadth first, which keeps neighbours close in memory. O(links).
 */
export function piecesWithout(graph: Piece, removed: Int32Array, leafSize: number): Piece[] {
  const { count, start, items } = graph;
  const REMOVED = -2;
  const numberOf = new Int32Array(count).fill(UNSEEN);
  for (let at = 0; at < removed.length; at++) numberOf[removed[at]] = REMOVED;
  const queue = new Int32Array(count);
  const pieces = [];
  // The last node is far from where the numbering before this one began.
  for (let seed = count - 1; seed >= 0; seed--) {
    if (numberOf[seed] !== UNSEEN) continue;
    numberOf[seed] = 0;
    queue[0] = seed;
    let size = 1;
    let links = 0;
    for (let head = 0; head < size; head++) {
      const node = queue[head];
      links += start[node + 1] - start[node];
      for (let at = start[node], end = start[node + 1]; at < end; at++) {
        if (numberOf[items[at]] !== UNSEEN) continue;
        numberOf[items[at]] = size;
        queue[size++] = items[at];
      }
    }
    if (size > leafSize) pieces.push(extract(graph, queue.subarray(0, size), numberOf, links));
  }
  return pieces;
}

/** `numberOf` is the inverse of `nodes`, and negative for their neighbours that are left out. */
function extract(graph: Piece, nodes: Int32Array, numberOf: Int32Array, mostLinks: number): Piece {
  const count = nodes.length;
  const start = new Int32Array(count + 1);
  const items = new Int32Array(mostLinks);
  const weights = new Int32Array(count);
  const names = new Int32Array(count);
  for (let own = 0, to = 0; own < count; own++) {
    const node = nodes[own];
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      const other = numberOf[graph.items[at]];
      if (other >= 0) items[to++] = other;
    }
    start[own + 1] = to;
    weights[own] = graph.weights[node];
    names[own] = graph.names[node];
  }
  return { count, start, items, weights, names };
}
