import { Scratch } from '../scratch.ts';
import { BucketQueue } from './bucket-queue.ts';
import type { WeightedGraph } from './weighted-graph.ts';

/** The side of a node that is on neither side 0 nor side 1. No link joins those two. */
export const SEPARATOR = 2;

// These were chosen by the predicted flops of simulated towns, spheres, random walks, grids and tori.
/** Neither side may grow past this share of the weight. */
const LARGEST_SIDE = 0.75;
/** A separator's cost is its weight over this power of the product of the sides' weights. */
const BALANCE = 0.6;
/** A pass gives up after this many moves for each node of the separator that lead to nothing better. */
const PATIENCE = 8;
const MOST_PASSES = 10;
/** The queue tells apart losses of an eighth of the mean weight, from a gain of 4 such weights to a loss of 28. */
const KEYS = { perMeanWeight: 8, noLoss: 32, largest: 255 };

/**
 * Improves vertex separators by the moves of Fiduccia and Mattheyses, as Ashcraft and Liu (1994) adapt them: a node
 * leaves the separator for one side, and pulls in its neighbours on the other. A pass moves towards one side only,
 * cheapest first and uphill too, and then goes back to the best state that it saw.
 */
export class SeparatorRefiner {
  private readonly queue: BucketQueue;
  /** For a node of the separator, the weight that its move would add to it. */
  private readonly loss: Int32Array;
  /** The separator at the start of a pass, and then the nodes pulled into it. */
  private readonly members: Int32Array;
  private memberCount = 0;
  private readonly moved: Int32Array;
  /** Of the two sides and the separator. */
  private readonly sideWeights = new Int32Array(3);
  private keysPerWeight = 1;

  /** For graphs of up to `capacity` nodes. */
  constructor(capacity: number) {
    this.queue = new BucketQueue(capacity, KEYS.largest, new Scratch());
    this.loss = new Int32Array(capacity);
    this.members = new Int32Array(capacity);
    this.moved = new Int32Array(capacity);
  }

  /** Changes `sides` in place, and returns their cost, which is infinite if one is empty. */
  refine(graph: WeightedGraph, sides: Uint8Array): number {
    const { sideWeights, members } = this;
    sideWeights.fill(0);
    this.memberCount = 0;
    for (let node = 0; node < graph.count; node++) {
      sideWeights[sides[node]] += graph.weights[node];
      if (sides[node] === SEPARATOR) members[this.memberCount++] = node;
    }
    const total = sideWeights[0] + sideWeights[1] + sideWeights[SEPARATOR];
    this.keysPerWeight = (KEYS.perMeanWeight * graph.count) / total;
    let side = sideWeights[0] < sideWeights[1] ? 0 : 1;
    for (let pass = 0, failures = 0; pass < MOST_PASSES && failures < 2; pass++, side = 1 - side) {
      failures = this.pass(graph, sides, side, LARGEST_SIDE * total) ? 0 : failures + 1;
    }
    return this.cost();
  }

  private cost(): number {
    const { sideWeights } = this;
    const product = sideWeights[0] * sideWeights[1];
    return product === 0 ? Infinity : sideWeights[SEPARATOR] / product ** BALANCE;
  }

  /** Returns whether it found anything better. */
  private pass(graph: WeightedGraph, sides: Uint8Array, to: number, heaviestSide: number): boolean {
    const { queue, members, moved, sideWeights } = this;
    for (let at = 0; at < this.memberCount; at++) this.enqueue(graph, sides, members[at], 1 - to);
    const patience = PATIENCE * this.memberCount;
    let lowest = this.cost();
    let moves = 0;
    let keptMoves = 0;
    let keptMembers = this.memberCount;
    while (!queue.isEmpty) {
      const node = queue.pop();
      if (moves - keptMoves > patience || sideWeights[to] + graph.weights[node] > heaviestSide) continue;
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

  private move(graph: WeightedGraph, sides: Uint8Array, node: number, to: number): void {
    const { start, items } = graph;
    this.place(graph, sides, node, to);
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      const pulled = items[at];
      if (sides[pulled] !== 1 - to) continue;
      this.relieveNeighbors(graph, sides, pulled);
      this.place(graph, sides, pulled, SEPARATOR);
      this.members[this.memberCount++] = pulled;
      this.enqueue(graph, sides, pulled, 1 - to);
    }
  }

  /** Their moves no longer have to pull this node in. */
  private relieveNeighbors({ start, items, weights }: WeightedGraph, sides: Uint8Array, node: number): void {
    const { queue, loss } = this;
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      const other = items[at];
      if (sides[other] !== SEPARATOR || !queue.has(other)) continue;
      queue.remove(other);
      queue.insert(other, this.keyOf((loss[other] -= weights[node])));
    }
  }

  private enqueue({ start, items, weights }: WeightedGraph, sides: Uint8Array, node: number, from: number): void {
    let loss = -weights[node];
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      if (sides[items[at]] === from) loss += weights[items[at]];
    }
    this.loss[node] = loss;
    this.queue.insert(node, this.keyOf(loss));
  }

  private keyOf(loss: number): number {
    return Math.max(0, KEYS.noLoss + loss * this.keysPerWeight) | 0;
  }

  private place({ weights }: WeightedGraph, sides: Uint8Array, node: number, side: number): void {
    this.sideWeights[sides[node]] -= weights[node];
    this.sideWeights[side] += weights[node];
    sides[node] = side;
  }
}
