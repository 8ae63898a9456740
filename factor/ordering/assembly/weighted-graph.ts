import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** A graph that is being dissected, as each node's neighbours. */
export class WeightedGraph {
  count!: i32;
  start!: Ints;
  items!: Ints;
  /** Scalar columns in each node. */
  weights!: Ints;
}

/** A graph on some nodes of a `BlockGraph`. */
export class Piece {
  graph!: WeightedGraph;
  /** For each node, which of the `BlockGraph`'s it is. */
  names!: Ints;
}

const UNSEEN = -1;
const REMOVED = -2;

export function totalWeight(graph: WeightedGraph): i32 {
  let total = 0;
  for (let node = 0; node < graph.count; node++) total += graph.weights[node];
  return total;
}

/** Goes through the connected pieces that are left without some nodes, in O(links) for all. */
export class Pieces {
  private readonly whole: Piece;
  /** A node's number in its piece. */
  private readonly numberOf: Ints;
  private readonly queue: Ints;
  /** The last node is far from where the numbering before this one began. */
  private seed: i32;

  constructor(whole: Piece, removed: Ints) {
    const numberOf = ints(whole.graph.count, UNSEEN);
    for (let at = 0; at < removed.length; at++) numberOf[removed[at]] = REMOVED;
    this.whole = whole;
    this.numberOf = numberOf;
    this.queue = ints(whole.graph.count);
    this.seed = whole.graph.count - 1;
  }

  /** The next of more than `leafSize` nodes. It is numbered breadth first, which keeps neighbours close in memory. */
  next(leafSize: i32): Piece | null {
    const start = this.whole.graph.start;
    const items = this.whole.graph.items;
    const numberOf = this.numberOf;
    const queue = this.queue;
    for (; this.seed >= 0; this.seed--) {
      if (numberOf[this.seed] !== UNSEEN) continue;
      numberOf[this.seed] = 0;
      queue[0] = this.seed;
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
      if (size > leafSize) return this.extract(size, links);
    }
    return null;
  }

  /** The first `count` nodes of the queue. */
  private extract(count: i32, mostLinks: i32): Piece {
    const whole = this.whole.graph;
    const start = ints(count + 1);
    const items = ints(mostLinks);
    const weights = ints(count);
    const names = ints(count);
    for (let own = 0, to = 0; own < count; own++) {
      const node = this.queue[own];
      for (let at = whole.start[node], end = whole.start[node + 1]; at < end; at++) {
        const other = this.numberOf[whole.items[at]];
        if (other >= 0) items[to++] = other;
      }
      start[own + 1] = to;
      weights[own] = whole.weights[node];
      names[own] = this.whole.names[node];
    }
    return { graph: { count, start, items, weights }, names };
  }
}
