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
import { incidence, NONE, sortBy, type Lists, type Topology } from './topology.ts';

export class TreeRules {
  /** By vertex, 1 for those that are placed already. */
  placed!: Bytes;
  /** By edge, 1 for those to follow as far as they lead before any other, and for those not to follow at all. */
  preferred!: Bytes | null;
  barred!: Bytes | null;
  /** Where no edge leads on, the vertex with the lowest rank of its table is next, and then that with the lowest id. */
  ranks!: Ints;
  ids!: Doubles;
  /** For each table's positions, as `placeable` has them, where the positions that its formula reads start in `reads`. */
  firstReads!: Ints;
  reads!: Ints;
}

/** What has become of an edge that is not followed at once. */
const WAITING = 1;
const RESUMED = 2;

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

/**
 * The first vertex of a part can start anywhere, unless one of its kind or a higher one has been placed. Where a formula
 * lacks only vertices of lower kinds, as a pose's may lack the first velocity, those are guessed in its place.
 */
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
    while (!placed[vertex]) {
      const start = search.startFor(vertex);
      if (!isHighest(highest, parts.labels[vertex], search.rankOf(start))) search.tree.isGuess[start] = 1;
      search.add(start, NONE, NONE);
      search.grow();
    }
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
  delays: Bytes;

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
    this.delays = bytes(graph.edgeFlags.length);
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

  /** Follows an edge that can place a vertex, or puts it off. */
  offer(edge: i32): void {
    const graph = this.graph;
    const preferred = this.rules.preferred;
    if (this.delays[edge] === WAITING || this.isBarred(edge) || this.nextReady(edge) === NONE) return;
    if (this.delays[edge] === RESUMED || (graph.isDefinite(edge) && (!preferred || preferred[edge]))) {
      this.follow(edge);
    } else {
      this.delays[edge] = WAITING;
      (graph.isDefinite(edge) ? this.plain : this.partial).push(edge);
    }
  }

  /** A vertex of a lower kind that keeps a formula from placing this one, or else this one. */
  startFor(vertex: i32): i32 {
    const graph = this.graph;
    for (let at = this.incident.start[vertex]; at < this.incident.start[vertex + 1]; at++) {
      const edge = this.incident.items[at];
      if (this.isBarred(edge)) continue;
      for (let position = 0; position < graph.arity(edge); position++) {
        const lacking = graph.end(edge, position) === vertex ? this.lowerInput(edge, position) : NONE;
        if (lacking !== NONE) return lacking;
      }
    }
    return vertex;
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
      this.delays[edge] = RESUMED;
      this.follow(edge);
    }
  }

  private follow(edge: i32): void {
    for (let position = this.nextReady(edge); position !== NONE; position = this.nextReady(edge)) {
      this.add(this.graph.end(edge, position), edge, position);
    }
  }

  private isBarred(edge: i32): bool {
    const barred = this.rules.barred;
    return barred !== null && barred[edge] !== 0;
  }

  /** The position of an open vertex whose formula reads only placed ones, or `NONE`. */
  private nextReady(edge: i32): i32 {
    const graph = this.graph;
    const rules = this.rules;
    for (let position = 0, arity = graph.arity(edge); position < arity; position++) {
      if (rules.placed[graph.end(edge, position)] || !graph.canPlace(edge, position)) continue;
      const formula = graph.formula(edge, position);
      let at = rules.firstReads[formula];
      while (at < rules.firstReads[formula + 1] && rules.placed[graph.end(edge, rules.reads[at])]) at++;
      if (at === rules.firstReads[formula + 1]) return position;
    }
    return NONE;
  }

  /** An open vertex that the formula at `position` reads, if all such are of lower kinds than its own. Otherwise `NONE`. */
  private lowerInput(edge: i32, position: i32): i32 {
    const graph = this.graph;
    const rules = this.rules;
    const formula = graph.formula(edge, position);
    let found = NONE;
    for (let at = rules.firstReads[formula]; at < rules.firstReads[formula + 1]; at++) {
      const input = graph.end(edge, rules.reads[at]);
      if (rules.placed[input]) continue;
      if (this.rankOf(input) <= this.rankOf(graph.end(edge, position))) return NONE;
      if (found === NONE) found = input;
    }
    return found;
  }
}
