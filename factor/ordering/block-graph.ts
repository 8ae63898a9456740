import type { Scratch } from '../scratch.ts';

/** Lists of integers laid end to end: list `i` is `items[start[i]]` up to `items[start[i + 1]]`. */
export interface Lists {
  readonly count: number;
  readonly start: Int32Array;
  readonly items: Int32Array;
}

export const NO_LISTS: Lists = { count: 0, start: new Int32Array(1), items: new Int32Array(0) };

/** The structure of a symmetric block matrix, with one node for each block column. */
export interface BlockGraph {
  /** Scalar columns in each node. */
  readonly sizes: Int32Array;
  /** Each node's neighbours, in no order. A link is listed at both ends, once, and no node lists itself. */
  readonly neighbors: Lists;
  /** Sets of nodes that are all linked to each other without being listed as neighbours. Sets may overlap. */
  readonly cliques: Lists;
}

/** Given a graph, the node to eliminate first, second and so on. A lower group goes wholly before a higher one. */
export type Ordering = (graph: BlockGraph, groups: Int32Array | undefined, scratch: Scratch) => Int32Array;

/** Neighbour lists from the links `first[i]`–`second[i]`, of which repeats and self-links are dropped. O(links). */
export function neighborLists(count: number, first: Int32Array, second: Int32Array, scratch: Scratch): Lists {
  const start = scratch.int32(count + 1);
  for (let link = 0; link < first.length; link++) {
    start[first[link]]++;
    start[second[link]]++;
  }
  for (let node = 0; node < count; node++) start[node + 1] += start[node];
  const items = scratch.int32(start[count]);
  for (let link = first.length - 1; link >= 0; link--) {
    items[--start[first[link]]] = second[link];
    items[--start[second[link]]] = first[link];
  }

  const lastListedBy = scratch.int32(count, -1);
  let kept = 0;
  for (let node = 0; node < count; node++) {
    const begin = start[node];
    const end = start[node + 1];
    start[node] = kept;
    lastListedBy[node] = node;
    for (let at = begin; at < end; at++) {
      const other = items[at];
      if (lastListedBy[other] === node) continue;
      lastListedBy[other] = node;
      items[kept++] = other;
    }
  }
  start[count] = kept;
  return { count, start, items };
}
