import type { Scratch } from '../scratch.ts';
import type { BlockGraph, Lists } from './block-graph.ts';

/**
 * The adjacency lists of a quotient graph, in one pool. Node `i` owns list `i`, first as a variable and then as the
 * element it becomes; the graph's cliques own the lists after those. A variable lists its elements and then its
 * neighbouring variables, and an element lists its variables. Lists shrink in place, and new ones go at the end.
 */
export class QuotientLists {
  pool: Int32Array;
  /** Where the free part of the pool begins. */
  used = 0;
  readonly start: Int32Array;
  /** Zero for a list that has been given up. */
  readonly length: Int32Array;
  /** How many of a variable's entries are elements. */
  readonly elementCount: Int32Array;
  private readonly scratch: Scratch;

  constructor({ neighbors, cliques }: BlockGraph, scratch: Scratch) {
    const entries = neighbors.start[neighbors.count] + 2 * cliques.start[cliques.count];
    this.scratch = scratch;
    this.pool = scratch.int32(2 * (entries + neighbors.count));
    this.start = scratch.int32(neighbors.count + cliques.count);
    this.length = scratch.int32(neighbors.count + cliques.count);
    this.elementCount = scratch.int32(neighbors.count);
    this.countCliques(cliques);
    for (let node = 0; node < neighbors.count; node++) this.addVariable(node, neighbors);
    for (let clique = 0; clique < cliques.count; clique++) this.addClique(neighbors.count + clique, cliques, clique);
  }

  /** Makes room at `used` for `count` entries, at most one for each node. This may move every list to a new pool. */
  reserve(count: number): void {
    if (this.used + count > this.pool.length) this.compact();
  }

  /** Leaves in each node's `length` the number of cliques that it is in. */
  private countCliques({ count, start, items }: Lists): void {
    const { length } = this;
    for (let at = start[0]; at < start[count]; at++) length[items[at]]++;
  }

  /** Copies the node's neighbours, after a gap for its cliques. */
  private addVariable(node: number, { start, items }: Lists): void {
    const { pool, length } = this;
    let to = this.used + length[node];
    for (let at = start[node], end = start[node + 1]; at < end; at++) pool[to++] = items[at];
    this.start[node] = this.used;
    length[node] = to - this.used;
    this.used = to;
  }

  private addClique(element: number, { start, items }: Lists, clique: number): void {
    const { pool, elementCount } = this;
    let to = this.used;
    for (let at = start[clique], end = start[clique + 1]; at < end; at++) {
      const node = items[at];
      pool[to++] = node;
      pool[this.start[node] + elementCount[node]++] = element;
    }
    this.start[element] = this.used;
    this.length[element] = to - this.used;
    this.used = to;
  }

  /** The lists in use never outgrow the first ones, so a pool of the same size leaves as much room as at first. */
  private compact(): void {
    const { pool, start, length } = this;
    const compacted = this.scratch.int32(pool.length);
    let to = 0;
    for (let list = 0; list < start.length; list++) {
      const begin = start[list];
      start[list] = to;
      for (let at = begin, end = begin + length[list]; at < end; at++) compacted[to++] = pool[at];
    }
    this.pool = compacted;
    this.used = to;
  }
}
