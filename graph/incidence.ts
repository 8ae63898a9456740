import type { GraphStore } from './store.ts';

const NO_EDGES: readonly number[] = [];

/** Each vertex's edges. */
export class Incidence {
  private readonly store: GraphStore;
  private readonly lists: (number[] | undefined)[] = [];

  constructor(store: GraphStore, edges: Iterable<number> = store.edges.all()) {
    this.store = store;
    for (const edge of edges) this.add(edge);
  }

  of(vertex: number): readonly number[] {
    return this.lists[vertex] ?? NO_EDGES;
  }

  add(edge: number): void {
    const { edges } = this.store;
    for (let position = 0; position < edges.arity(edge); position++) {
      const vertex = edges.end(edge, position);
      while (this.lists.length <= vertex) this.lists.push(undefined);
      this.lists[vertex] = this.lists[vertex]?.length ? pushed(this.lists[vertex], edge) : [edge];
    }
  }

  /** It is quick for a vertex's oldest and newest edges. */
  remove(edge: number): void {
    for (const vertex of this.store.edges.ends(edge)) this.lists[vertex]?.splice(placeOf(edge, this.of(vertex)), 1);
  }
}

/** Searches from both ends. */
function placeOf(edge: number, list: readonly number[]): number {
  for (let low = 0, high = list.length - 1; low < high; low++, high--) {
    if (list[high] === edge) return high;
    if (list[low] === edge) return low;
  }
  return list.length >> 1;
}

/** `push` would make room for 17 more, which most vertices never need. */
function pushed(list: number[], edge: number): number[] {
  if (list.length < 8) return list.concat(edge);
  list.push(edge);
  return list;
}
