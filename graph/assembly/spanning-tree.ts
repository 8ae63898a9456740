import {
  bytes,
  doubles,
  emptyInts,
  ints,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../blockmatrix/wasm/assembly/arrays.ts';
import { components } from './components.ts';
import { incidence, NONE, onlyOpen, sortBy, type Lists, type Topology } from './topology.ts';

export class TreeRules {
  /** By vertex, 1 for those that are placed already. */
  placed!: Bytes;
  /** By edge, 1 for those to follow as far as they lead before any other, and for those not to follow at all. */
  preferred!: Bytes | null;
  barred!: Bytes | null;
  /** Where no edge leads on, the vertex with the lowest rank of its table is next, and then that with the lowest id. */
  ranks!: Ints;
  ids!: Doubles;
}

export class Tree {
  /** In the order in which they are placed, each by an edge at a position of that, or by `NONE`. */
  vertices!: Ints;
  edges!: Ints;
  positions!: Ints;
  /** By vertex, 1 for those that no edge places although they are not free to start anywhere. */
  isGuess!: Bytes;
}

/**
 * A breadth-first spanning tree of the edges that can place a vertex, from the vertices that are placed and from the
 * priors. An edge that lacks information in some direction is the last resort. O(edges).
 */
export function spanningTree(graph: Topology, edges: Ints, rules: TreeRules): Tree {
  const search = new Search(graph, edges, rules);
  for (let vertex = 0; vertex < graph.vertexEnd(); vertex++) if (rules.placed[vertex]) search.frontier.push(vertex);
  for (let at = 0; at < edges.length; at++) if (graph.arity(edges[at]) === 1) search.offer(edges[at]);
  search.grow();
  startElsewhere(search, edges);
  return search.tree;
}

/** The first vertex of a part can start anywhere, unless one of its kind or a higher one has been placed. */
function startElsewhere(search: Search, edges: Ints): void {
  const graph = search.graph;
  const placed = search.rules.placed;
  const left = unreached(search);
  if (left.length === 0) return;
  const parts = components(graph, edges);
  const highest = ints(parts.count, NONE);
  for (let vertex = 0; vertex < placed.length; vertex++) {
    if (placed[vertex]) isHighest(highest, parts.labels[vertex], search.rankOf(vertex));
  }
  for (let at = 0; at < left.length; at++) {
    const vertex = left[at];
    if (placed[vertex]) continue;
    if (!isHighest(highest, parts.labels[vertex], search.rankOf(vertex))) search.tree.isGuess[vertex] = 1;
    search.add(vertex, NONE, NONE);
    search.grow();
  }
}

/** Those that need placing, in the order in which they stand for their parts. */
function unreached(search: Search): Ints {
  const graph = search.graph;
  const start = search.incident.start;
  const left = emptyInts(graph.vertexEnd());
  const ranks = doubles(graph.vertexEnd());
  for (let vertex = 0; vertex < ranks.length; vertex++) {
    if (!graph.isAlive(vertex) || search.rules.placed[vertex]) continue;
    if (start[vertex + 1] > start[vertex] || !graph.hasEstimate(vertex)) left.push(vertex);
    ranks[vertex] = search.rankOf(vertex);
  }
  sortBy(left, search.rules.ids);
  sortBy(left, ranks);
  return left;
}

function isHighest(highest: Ints, part: i32, rank: i32): bool {
  if (highest[part] !== NONE && highest[part] <= rank) return false;
  highest[part] = rank;
  return true;
}

class Queue {
  items: Ints;
  next: i32 = 0;

  constructor(capacity: i32) {
    this.items = emptyInts(capacity);
  }

  push(item: i32): void {
    this.items.push(item);
  }

  isEmpty(): bool {
    return this.next === this.items.length;
  }

  take(): i32 {
    return this.items[this.next++];
  }
}

class Search {
  graph: Topology;
  rules: TreeRules;
  incident: Lists;
  tree: Tree;
  /** The placed vertices whose edges are yet to be offered. */
  frontier: Queue;
  /** The edges that are put off, because they are not preferred or lack information. Each is so only once. */
  plain: Queue;
  partial: Queue;
  isPutOff: Bytes;

  constructor(graph: Topology, edges: Ints, rules: TreeRules) {
    const count = graph.vertexEnd();
    this.graph = graph;
    this.rules = rules;
    this.incident = incidence(graph, edges);
    this.tree = {
      vertices: emptyInts(count),
      edges: emptyInts(count),
      positions: emptyInts(count),
      isGuess: bytes(count),
    };
    this.frontier = new Queue(count);
    this.plain = new Queue(edges.length);
    this.partial = new Queue(edges.length);
    this.isPutOff = bytes(graph.edgeFlags.length);
  }

  rankOf(vertex: i32): i32 {
    return this.rules.ranks[this.graph.vertexTables[vertex]];
  }

  add(vertex: i32, edge: i32, position: i32): void {
    this.rules.placed[vertex] = 1;
    this.frontier.push(vertex);
    this.tree.vertices.push(vertex);
    this.tree.edges.push(edge);
    this.tree.positions.push(position);
  }

  /** Follows an edge that can place its last open vertex, or puts it off. */
  offer(edge: i32): void {
    const graph = this.graph;
    const preferred = this.rules.preferred;
    const barred = this.rules.barred;
    const position = onlyOpen(graph, edge, this.rules.placed);
    if (position < 0 || !graph.canPlace(edge, position) || this.isPutOff[edge] || (barred && barred[edge])) return;
    if (graph.isDefinite(edge) && (!preferred || preferred[edge])) {
      this.add(graph.end(edge, position), edge, position);
    } else {
      this.isPutOff[edge] = 1;
      (graph.isDefinite(edge) ? this.plain : this.partial).push(edge);
    }
  }

  /** Goes on for as long as any edge leads on. */
  grow(): void {
    const start = this.incident.start;
    for (;;) {
      while (!this.frontier.isEmpty()) {
        const vertex = this.frontier.take();
        for (let at = start[vertex]; at < start[vertex + 1]; at++) this.offer(this.incident.items[at]);
      }
      if (this.plain.isEmpty() && this.partial.isEmpty()) return;
      const edge = (this.plain.isEmpty() ? this.partial : this.plain).take();
      const position = onlyOpen(this.graph, edge, this.rules.placed);
      if (position >= 0) this.add(this.graph.end(edge, position), edge, position);
    }
  }
}
