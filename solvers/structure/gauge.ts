import type { GraphStore } from '../../graph/store.ts';
import { chooseBundleGauge, isBundleProblem, type BundleGauge } from './bundle.ts';
import { components, type Components } from './components.ts';
import type { Selection } from '../linear/objective.ts';

/** What to solve, and how it is tied to the world. */
export interface Gauge extends Selection {
  /** The vertices that are held although they are not fixed: one in each component that nothing else ties down. */
  readonly anchors: Int32Array;
  /** For each component with edges, a free vertex that is next to what holds it. */
  readonly roots: Int32Array;
  readonly components: Components;
  readonly bundle?: BundleGauge;
}

/** The edges that count: those with a vertex that is not fixed. */
export function countedEdges({ vertices, edges }: GraphStore): Int32Array {
  const all = edges.all();
  let count = 0;
  for (let at = 0; at < all.length; at++) {
    const { arity, ends } = edges.table(all[at]);
    let end = edges.row(all[at]) * arity;
    const last = end + arity;
    while (end < last && vertices.isFixed(ends[end])) end++;
    if (end < last) all[count++] = all[at];
  }
  return all.subarray(0, count);
}

/** Fixed vertices and priors where a component has any, else its lowest-numbered pose. */
export function chooseGauge(store: GraphStore, edges = countedEdges(store)): Gauge {
  if (isBundleProblem(store)) return chooseBundleGauge(store, edges);
  const NONE = -1;
  const { vertices } = store;
  const parts = components(store, edges);
  const all = vertices.all();

  const held = new Uint8Array(vertices.slots.end);
  const lowest = new Int32Array(parts.count).fill(NONE);
  for (let at = 0; at < all.length; at++) {
    const vertex = all[at];
    const part = parts.of[vertex];
    if (vertices.isFixed(vertex)) held[vertex] = 1;
    if (lowest[part] === NONE || goesBefore(store, vertex, lowest[part])) lowest[part] = vertex;
  }
  const roots = new Int32Array(parts.count).fill(NONE);
  findRoots(store, edges, held, parts.of, roots);
  const anchors = lowest.filter((vertex, part) => roots[part] === NONE && !held[vertex]);
  for (const vertex of anchors) held[vertex] = 1;
  findRoots(store, edges, held, parts.of, roots);

  let count = 0;
  for (let at = 0; at < all.length; at++) if (!held[all[at]]) all[count++] = all[at];
  const found = roots.filter((vertex) => vertex !== NONE);
  return { free: all.subarray(0, count), edges, anchors, roots: found, components: parts };
}

/** A copy, sorted so that each component's first vertex is the one to hold. */
export function inGaugeOrder(store: GraphStore, vertices: Int32Array): number[] {
  return Array.from(vertices).sort((vertex, other) => (goesBefore(store, vertex, other) ? -1 : 1));
}

/** The order in which vertices stand for their component: poses, then the largest dimension, then by id. */
export function goesBefore({ vertices }: GraphStore, vertex: number, other: number): boolean {
  const own = vertices.type(vertex);
  const others = vertices.type(other);
  const surplus =
    Number(own.pose !== undefined) - Number(others.pose !== undefined) || own.dimension - others.dimension;
  return surplus === 0 ? vertices.ids[vertex] < vertices.ids[other] : surplus > 0;
}

/** Gives each component that has no root the free vertex of its first prior or edge to a held vertex. */
function findRoots(store: GraphStore, edges: Int32Array, held: Uint8Array, partOf: Int32Array, roots: Int32Array) {
  for (let at = 0; at < edges.length; at++) {
    const { arity, ends } = store.edges.table(edges[at]);
    const first = store.edges.row(edges[at]) * arity;
    if (roots[partOf[ends[first]]] >= 0) continue;
    let free = -1;
    let ties = arity === 1;
    for (let end = first; end < first + arity; end++) {
      if (held[ends[end]]) ties = true;
      else free = ends[end];
    }
    if (ties) roots[partOf[ends[first]]] = free;
  }
}
