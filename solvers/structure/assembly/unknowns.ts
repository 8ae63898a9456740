import { bytes, emptyInts, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NONE, type Topology } from '../../../graph/assembly/topology.ts';

export class Unknowns {
  /** In ascending order. */
  free!: Ints;
  /** For each part that has one, a free vertex that is next to what holds it. */
  roots!: Ints;
}

/**
 * The vertices that are neither fixed nor `leftOut`. `roots` has an entry for each part that needs one. Where that is
 * `NONE`, it gets the free vertex of the part's first prior or edge to a vertex that is not free.
 */
export function findUnknowns(graph: Topology, edges: Ints, labels: Ints, leftOut: Ints, roots: Ints): Unknowns {
  const isFree = bytes(labels.length);
  for (let vertex = 0; vertex < labels.length; vertex++)
    isFree[vertex] = i32(graph.isAlive(vertex) && !graph.isFixed(vertex));
  for (let at = 0; at < leftOut.length; at++) isFree[leftOut[at]] = 0;
  const free = emptyInts(labels.length);
  for (let vertex = 0; vertex < labels.length; vertex++) if (isFree[vertex]) free.push(vertex);

  let missing = 0;
  for (let part = 0; part < roots.length; part++) if (roots[part] === NONE) missing++;
  for (let at = 0; at < edges.length && missing > 0; at++) {
    let root = NONE;
    let isTied = graph.arity(edges[at]) === 1;
    for (let end = graph.firstEnd(edges[at]), last = end + graph.arity(edges[at]); end < last; end++) {
      const vertex = graph.ends[end];
      if (!isFree[vertex]) isTied = true;
      else if (root === NONE && labels[vertex] !== NONE) root = vertex;
    }
    if (!isTied || root === NONE || roots[labels[root]] !== NONE) continue;
    roots[labels[root]] = root;
    missing--;
  }
  let count = 0;
  for (let part = 0; part < roots.length; part++) if (roots[part] !== NONE) roots[count++] = roots[part];
  roots.length = count;
  return { free, roots };
}
