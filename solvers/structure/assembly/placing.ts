/** The first stage of `Observability`, for a whole graph. */

import { bytes, emptyInts, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { incidence, NONE, onlyOpen, SEVERAL, type Lists, type Topology } from '../../../graph/assembly/topology.ts';

export class Placed {
  /** By vertex. */
  determined!: Bytes;
  /** The other vertices that have edges, and those of them that are the last open one of some edge. */
  doubtful!: Ints;
  candidates!: Ints;
  /** It has all their edges, if there are any. */
  incident!: Lists | null;
  /** The other vertices that have none. */
  alone!: Ints;
}

/**
 * Lets each edge with a `place` formula determine its last open vertex, from the fixed vertices, the `held` ones and those
 * that are `determined`. Files are mostly in an order in which one sweep reaches everything, and then no vertex needs a
 * list of its edges.
 */
export function determineByPlacing(graph: Topology, edges: Ints, determined: Bytes, held: Ints): Placed {
  for (let at = 0; at < held.length; at++) determined[held[at]] = 1;
  let openCount = 0;
  for (let vertex = 0; vertex < determined.length; vertex++) {
    if (graph.isFixed(vertex)) determined[vertex] = 1;
    else if (!determined[vertex]) openCount++;
  }
  // An edge that cannot place its last open vertex never will.
  let mayPlace = false;
  const stuck = emptyInts(edges.length);
  for (let at = 0; openCount > 0 && at < edges.length; at++) {
    const position = onlyOpen(graph, edges[at], determined);
    if (places(graph, edges[at], position)) {
      determined[graph.end(edges[at], position)] = 1;
      openCount--;
    } else if (position !== NONE) {
      stuck.push(edges[at]);
      if (position === SEVERAL) mayPlace = true;
    }
  }
  if (openCount === 0) stuck.length = 0;
  const incident = stuck.length > 0 ? incidence(graph, stuck) : null;
  if (incident && mayPlace) spread(graph, stuck, incident, determined);
  return listOpen(graph, stuck, incident, determined);
}

function places(graph: Topology, edge: i32, position: i32): bool {
  return position >= 0 && graph.isDefinite(edge) && graph.canPlace(edge, position);
}

function spread(graph: Topology, edges: Ints, incident: Lists, determined: Bytes): void {
  const reached = emptyInts(determined.length);
  for (let at = 0; at < edges.length; at++) cross(graph, edges[at], determined, reached);
  for (let next = 0; next < reached.length; next++) {
    for (let at = incident.start[reached[next]]; at < incident.start[reached[next] + 1]; at++) {
      cross(graph, incident.items[at], determined, reached);
    }
  }
}

function cross(graph: Topology, edge: i32, determined: Bytes, reached: Ints): void {
  const position = onlyOpen(graph, edge, determined);
  if (!places(graph, edge, position)) return;
  determined[graph.end(edge, position)] = 1;
  reached.push(graph.end(edge, position));
}

function listOpen(graph: Topology, edges: Ints, incident: Lists | null, determined: Bytes): Placed {
  const doubtful = new Listing(determined.length);
  const candidates = new Listing(determined.length);
  const alone = emptyInts(determined.length);
  for (let at = 0; at < edges.length; at++) {
    const isLast = onlyOpen(graph, edges[at], determined) >= 0;
    for (let end = graph.firstEnd(edges[at]), last = end + graph.arity(edges[at]); end < last; end++) {
      if (determined[graph.ends[end]]) continue;
      doubtful.add(graph.ends[end]);
      if (isLast) candidates.add(graph.ends[end]);
    }
  }
  for (let vertex = 0; vertex < determined.length; vertex++) {
    if (!determined[vertex] && !doubtful.has[vertex] && graph.isAlive(vertex)) alone.push(vertex);
  }
  return { determined, doubtful: doubtful.items, candidates: candidates.items, incident, alone };
}

/** Some vertices, each once, in the order in which they were first added. */
class Listing {
  has: Bytes;
  items: Ints;

  constructor(vertexEnd: i32) {
    this.has = bytes(vertexEnd);
    this.items = emptyInts(vertexEnd);
  }

  add(vertex: i32): void {
    if (this.has[vertex]) return;
    this.has[vertex] = 1;
    this.items.push(vertex);
  }
}
