import { ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { BucketQueue } from './bucket-queue.ts';
import type { WeightedGraph } from './weighted-graph.ts';

/** The side of a node that is on neither side 0 nor side 1. No link joins those two. */
export const SEPARATOR = 2;

// These, and the powers in `cost`, were chosen by the predicted flops of simulated towns, spheres, walks, grids and tori.
/** Neither side may grow past this share of the weight. */
const LARGEST_SIDE = 0.75;
/** A pass gives up after this many moves for each node of the separator that lead to nothing better. */
const PATIENCE = 8;
const MOST_PASSES = 10;
// The queue tells apart losses of an eighth of the mean weight, from a gain of 4 such weights to a loss of 28.
const KEYS_PER_MEAN_WEIGHT: f64 = 8;
const KEY_OF_NO_LOSS: f64 = 32;
const LARGEST_KEY = 255;

/**
 * Improves vertex separators by the moves of Fiduccia and Mattheyses, as Ashcraft and Liu (1994) adapt them: a node
 * leaves the separator for one side, and pulls in its neighbours on the other. A pass moves towards one side only,
 * cheapest first and uphill too, and then goes back to the best state that it saw.
 */
export class SeparatorRefiner {
  private readonly queue: BucketQueue;
  /** For a node of the separator, the weight that its move would add to it. */
  private readonly loss: Ints;
  /** The separator at the start of a pass, and then the nodes pulled into it. */
  private readonly members: Ints;
  private memberCount: i32 = 0;
  private readonly moved: Ints;
  /** Of the two sides and the separator. */
  private readonly sideWeights: Ints = ints(3);
  private keysPerWeight: f64 = 1;

  /** For graphs of up to `capacity` nodes. */
  constructor(capacity: i32) {
    this.queue = new BucketQueue(capacity, LARGEST_KEY);
    this.loss = ints(capacity);
    this.members = ints(capacity);
    this.moved = ints(capacity);
  }

  /** Changes `sides` in place, and returns their cost, which is infinite if one is empty. */
  refine(graph: WeightedGraph, sides: Bytes): f64 {
    const sideWeights = this.sideWeights.fill(0);
    this.memberCount = 0;
    for (let node = 0; node < graph.count; node++) {
      sideWeights[sides[node]] += graph.weights[node];
      if (sides[node] === SEPARATOR) this.members[this.memberCount++] = node;
    }
    const total = sideWeights[0] + sideWeights[1] + sideWeights[SEPARATOR];
    this.keysPerWeight = (KEYS_PER_MEAN_WEIGHT * graph.count) / total;
    let side = sideWeights[0] < sideWeights[1] ? 0 : 1;
    for (let pass = 0, failures = 0; pass < MOST_PASSES && failures < 2; pass++, side = 1 - side) {
      failures = this.pass(graph, sides, side, i32(LARGEST_SIDE * total)) ? 0 : failures + 1;
    }
    return this.cost();
  }

  /** The fifth power of: the separator's weight, over the product of the sides' weights to the power of 0.6. */
  @inline private cost(): f64 {
    const weight = f64(this.sideWeights[SEPARATOR]);
    const product = f64(this.sideWeights[0]) * this.sideWeights[1];
    const ratio = weight / product;
    return product === 0 ? Infinity : ratio * ratio * ratio * weight * weight;
  }

  /** Returns whether it found anything better. */
  private pass(graph: WeightedGraph, sides: Bytes, to: i32, heaviestSide: i32): bool {
    const queue = this.queue;
    const members = this.members;
    const moved = this.moved;
    for (let at = 0; at < this.memberCount; at++) this.enqueue(graph, sides, members[at], 1 - to);
    const patience = PATIENCE * this.memberCount;
    let lowest = this.cost();
    let moves = 0;
    let keptMoves = 0;
    let keptMembers = this.memberCount;
    while (!queue.isEmpty) {
      const node = queue.pop();
      if (moves - keptMoves > patience || this.sideWeights[to] + graph.weights[node] > heaviestSide) continue;
      this.move(graph, sides, node, to);
      moved[moves++] = node;
      const cost = this.cost();
      if (cost >= lowest) continue;
      lowest = cost;
      keptMoves = moves;
      keptMembers = this.memberCount;
    }
    for (let at = keptMoves; at < moves; at++) this.place(graph, sides, moved[at], SEPARATOR);
    for (let at = keptMembers; at < this.memberCount; at++) this.place(graph, sides, members[at], 1 - to);
    this.memberCount = 0;
    for (let at = 0; at < keptMembers; at++) {
      if (sides[members[at]] === SEPARATOR) members[this.memberCount++] = members[at];
    }
    return keptMoves > 0;
  }

  private move(graph: WeightedGraph, sides: Bytes, node: i32, to: i32): void {
    this.place(graph, sides, node, to);
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      const pulled = graph.items[at];
      if (sides[pulled] !== 1 - to) continue;
      this.relieveNeighbors(graph, sides, pulled);
      this.place(graph, sides, pulled, SEPARATOR);
      this.members[this.memberCount++] = pulled;
      this.enqueue(graph, sides, pulled, 1 - to);
    }
  }

  /** Their moves no longer have to pull this node in. */
  @inline private relieveNeighbors(graph: WeightedGraph, sides: Bytes, node: i32): void {
    const queue = this.queue;
    const items = graph.items;
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      const other = items[at];
      if (sides[other] !== SEPARATOR || !queue.has(other)) continue;
      this.loss[other] -= graph.weights[node];
      queue.remove(other);
      queue.insert(other, this.keyOf(this.loss[other]));
    }
  }

  @inline private enqueue(graph: WeightedGraph, sides: Bytes, node: i32, from: i32): void {
    const items = graph.items;
    const weights = graph.weights;
    let loss = -weights[node];
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      loss += i32(sides[items[at]] === from) * weights[items[at]];
    }
    this.loss[node] = loss;
    this.queue.insert(node, this.keyOf(loss));
  }

  @inline private keyOf(loss: i32): i32 {
    return min(max(0, i32(KEY_OF_NO_LOSS + this.keysPerWeight * loss)), LARGEST_KEY);
  }

  @inline private place(graph: WeightedGraph, sides: Bytes, node: i32, side: i32): void {
    this.sideWeights[sides[node]] -= graph.weights[node];
    this.sideWeights[side] += graph.weights[node];
    sides[node] = side;
  }
}
