import { allocate } from '../../../blockmatrix/wasm/assembly/host.ts';
import type { BlockGraph, Lists } from './block-graph.ts';

/** A node of a quotient graph: first a *variable*, and then the *element* that it becomes. A clique is an element. */
@unmanaged
export class Node {
  /** Where its list is in the pool. */
  start!: i32;
  /** Zero for a list that has been given up. */
  length!: i32;
  /** How many of a variable's entries are elements. */
  elementCount!: i32;
  /**
   * The weight of the nodes that a variable stands for, or zero once it is merged or eliminated. During an
   * elimination, the variables of the new element are marked by a negative weight.
   */
  weight!: i32;
  /** For a variable, a bound on the weight of its neighbours. For an element, its weight, or zero once absorbed. */
  degree!: i32;
  /** The weight that an element has outside the new one. It holds where `visited` is the current visit. */
  outside!: i32;
  visited!: i32;
  /** Chains of the new element's variables by the hash of their lists. */
  hash!: u32;
  nextInSlot!: Node | null;
  /** Rings of the nodes that are eliminated together. */
  nextMember!: Node;
  group!: i32;
  /** Which of the block graph's nodes it is. */
  index!: i32;
}

/** An array of references, like `Ints` without a length. */
@unmanaged
export class Nodes {
  [key: number]: Node;

  @inline @operator('[]') get(index: i32): Node {
    return load<Node>(changetype<usize>(this) + (usize(index) << 2));
  }

  @inline @operator('[]=') set(index: i32, node: Node | null): void {
    store<Node | null>(changetype<usize>(this) + (usize(index) << 2), node);
  }
}

export function zeroed(bytes: f64): usize {
  const address = allocate(bytes);
  memory.fill(address, 0, usize(bytes));
  return address;
}

/**
 * The nodes of a quotient graph, and their adjacency lists in one pool. The graph's cliques come after its nodes. A
 * variable lists its elements and then its neighbouring variables, and an element lists its variables. Lists shrink in
 * place, and new ones go at the end.
 */
export class QuotientLists {
  pool: Nodes;
  /** Where the free part of the pool begins. */
  used: i32 = 0;
  private readonly records: usize;
  private readonly count: i32;
  private readonly capacity: i32;
  private sparePool: Nodes | null = null;

  constructor(graph: BlockGraph) {
    const neighbors = graph.neighbors;
    const cliques = graph.cliques;
    const entries = neighbors.start[neighbors.count] + 2 * cliques.start[cliques.count];
    const capacity = 2 * (entries + neighbors.count);
    this.pool = changetype<Nodes>(allocate(f64(capacity) * 4));
    this.capacity = capacity;
    this.count = neighbors.count + cliques.count;
    this.records = zeroed(f64(this.count) * offsetof<Node>());
    // For now, a node's length is the number of cliques that it is in.
    for (let at = 0, end = cliques.start[cliques.count]; at < end; at++) this.node(cliques.items[at]).length++;
    for (let index = 0; index < neighbors.count; index++) this.addVariable(index, neighbors);
    for (let clique = 0; clique < cliques.count; clique++) {
      this.addClique(this.node(neighbors.count + clique), cliques, clique);
    }
  }

  @inline node(index: i32): Node {
    return changetype<Node>(this.records + usize(index) * offsetof<Node>());
  }

  /** Makes room at `used` for `count` entries, at most one for each node. This may move every list to another pool. */
  @inline reserve(count: i32): void {
    if (this.used + count > this.capacity) this.compact();
  }

  /** Copies the node's neighbours, after a gap for its cliques. */
  private addVariable(index: i32, neighbors: Lists): void {
    const pool = this.pool;
    const items = neighbors.items;
    const variable = this.node(index);
    let to = this.used + variable.length;
    for (let at = neighbors.start[index], end = neighbors.start[index + 1]; at < end; at++) {
      pool[to++] = this.node(items[at]);
    }
    variable.index = index;
    variable.start = this.used;
    variable.length = to - this.used;
    this.used = to;
  }

  private addClique(element: Node, cliques: Lists, clique: i32): void {
    const pool = this.pool;
    let to = this.used;
    for (let at = cliques.start[clique], end = cliques.start[clique + 1]; at < end; at++) {
      const variable = this.node(cliques.items[at]);
      pool[to++] = variable;
      pool[variable.start + variable.elementCount++] = element;
    }
    element.start = this.used;
    element.length = to - this.used;
    this.used = to;
  }

  /** The lists in use never outgrow the first ones, so a pool of the same size leaves as much room as at first. */
  private compact(): void {
    const pool = this.pool;
    const spare = this.sparePool;
    const compacted = spare ? spare : changetype<Nodes>(allocate(f64(this.capacity) * 4));
    let to = 0;
    for (let index = 0; index < this.count; index++) {
      const node = this.node(index);
      const begin = node.start;
      node.start = to;
      for (let at = begin, end = begin + node.length; at < end; at++) compacted[to++] = pool[at];
    }
    this.sparePool = pool;
    this.pool = compacted;
    this.used = to;
  }
}
