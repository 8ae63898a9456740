import { isLinear } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { viewOf } from '../../graph/symmetry/views.ts';
import type { Region } from './bodies.ts';
import { constraintsOf, rankOf } from '../../graph/symmetry/constraints.ts';

/**
 * The vertices of a region that can *wait*: their edges have fewer rows than they have unknowns, and all of those rows can
 * be met by moving them, as with a landmark's one bearing. Such edges say nothing about the rest, so an incremental solver
 * leaves them out until there are more, and spares itself a step in a direction that nothing decides. Linear edges need
 * no such care. Returns those vertices, and the region without them and their edges.
 */
export function withoutWaiting(region: Region, absorption: Absorption): { waiting: Set<number>; rest: Region } {
  const { store } = region;
  const [waiting, leftOut] = [new Set<number>(), new Set<number>()];
  const edgesOf = (vertex: number) => region.edgesOf(vertex).filter((edge) => !leftOut.has(edge));
  const pending = new Set(region.vertices);
  const members = new Set(pending);
  for (const vertex of pending) {
    pending.delete(vertex);
    const edges = edgesOf(vertex);
    if (region.pinOf(vertex) || !absorption.absorbs(vertex, edges)) continue;
    waiting.add(vertex);
    for (const edge of edges) {
      leftOut.add(edge);
      for (const end of store.edges.ends(edge)) if (members.has(end) && !waiting.has(end)) pending.add(end);
    }
  }
  const vertices = region.vertices.filter((vertex) => !waiting.has(vertex));
  return { waiting, rest: { ...region, vertices, edges: region.edges.filter((edge) => !leftOut.has(edge)), edgesOf } };
}

/** Tells whether a vertex can meet some edges and still be free, and remembers that while the edges stay the same. */
export class Absorption {
  private readonly store: GraphStore;
  private readonly known = new Map<string, boolean>();

  constructor(store: GraphStore) {
    this.store = store;
  }

  absorbs(vertex: number, own: readonly number[]): boolean {
    const { store } = this;
    const { edges } = store;
    const type = store.vertices.type(vertex);
    const count = own.reduce((sum, edge) => sum + (edges.isDefinite(edge) ? edges.table(edge).dimension : 0), 0);
    if (count >= type.dimension) return false;
    if (own.length === 1 && viewOf(edges.type(own[0]))?.point === edges.positionOf(own[0], vertex)) return true;
    if (own.some((edge) => edges.type(edge).marginal || isLinear(edges.type(edge)))) return false;
    const key = `${vertex}:${own.map((edge) => edges.handle(edge)).join()}`;
    const known = this.known.get(key);
    if (known !== undefined) return known;
    // Most of what is known by then is about edges that are gone.
    if (this.known.size > 4 * store.vertices.slots.count) this.known.clear();
    const rows = own.flatMap((edge) => constraintsOf(store, edge)[edges.positionOf(edge, vertex)]);
    const absorbs = rows.length < type.dimension && rankOf(type, rows) === rows.length;
    this.known.set(key, absorbs);
    return absorbs;
  }
}
