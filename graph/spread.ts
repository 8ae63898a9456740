import type { GraphStore } from './store.ts';

/** A vertex's edges are `items` from `start[vertex]` up to `start[vertex + 1]`. */
interface Lists {
  readonly start: Int32Array;
  readonly items: Int32Array;
}

/** For each vertex index, those of the `selected` edges that touch it, in their order. */
function incidence({ vertices, edges }: GraphStore, selected: Int32Array): Lists {
  const count = vertices.slots.end;
  const start = new Int32Array(count + 1);
  for (let at = 0; at < selected.length; at++) {
    const { arity, ends } = edges.table(selected[at]);
    for (let end = edges.row(selected[at]) * arity, last = end + arity; end < last; end++) start[ends[end]]++;
  }
  for (let vertex = 1; vertex <= count; vertex++) start[vertex] += start[vertex - 1];
  const items = new Int32Array(start[count]);
  for (let at = selected.length - 1; at >= 0; at--) {
    const { arity, ends } = edges.table(selected[at]);
    for (let end = edges.row(selected[at]) * arity, last = end + arity; end < last; end++) {
      items[--start[ends[end]]] = selected[at];
    }
  }
  return { start, items };
}

/** Asked when all of an edge's vertices but the one at `position` are reached. True if that one is reached by it. */
export type Crossing = (edge: number, position: number) => boolean;

/** A breadth-first search through edges of any arity, which can be given more seeds as it goes. */
export class Spread {
  /** The vertices in the order in which they were reached, up to `count`. */
  readonly order: Int32Array;
  count = 0;
  private readonly store: GraphStore;
  private readonly edges: Int32Array;
  private lists?: Lists;
  private readonly reached: Uint8Array;
  private visited = 0;

  constructor(store: GraphStore, edges: Int32Array) {
    this.store = store;
    this.edges = edges;
    this.order = new Int32Array(store.vertices.slots.end);
    this.reached = new Uint8Array(store.vertices.slots.end);
  }

  /** For each vertex, its edges. */
  get incident(): Lists {
    return (this.lists ??= incidence(this.store, this.edges));
  }

  get isComplete(): boolean {
    return this.count === this.store.vertices.slots.count;
  }

  has(vertex: number): boolean {
    return this.reached[vertex] === 1;
  }

  hasEdges(vertex: number): boolean {
    const { start } = this.incident;
    return start[vertex + 1] > start[vertex];
  }

  add(vertex: number): void {
    this.reached[vertex] = 1;
    this.order[this.count++] = vertex;
  }

  /** Tries one edge, and returns whether that reached a vertex. */
  cross(edge: number, crossing: Crossing): boolean {
    const { arity, ends } = this.store.edges.table(edge);
    const first = this.store.edges.row(edge) * arity;
    let position = -1;
    for (let end = 0; end < arity; end++) {
      if (this.reached[ends[first + end]]) continue;
      if (position >= 0) return false;
      position = end;
    }
    if (position < 0 || !crossing(edge, position)) return false;
    this.add(ends[first + position]);
    return true;
  }

  /** Goes on from the vertices that are new since the last run. */
  run(crossing: Crossing): void {
    if (this.isComplete) return;
    const { start, items } = this.incident;
    while (this.visited < this.count) {
      const vertex = this.order[this.visited++];
      for (let at = start[vertex]; at < start[vertex + 1]; at++) this.cross(items[at], crossing);
    }
  }
}
