import { ints, type Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import { NONE, type Topology } from './topology.ts';

export class Components {
  count!: i32;
  /** By vertex, a number below `count`, or `NONE`. They are numbered in the order of their lowest indices. */
  labels!: Ints;
}

/** The connected parts of a graph. A vertex with no edge is one. Union-find, in near O(vertices + edges). */
export function components(graph: Topology, edges: Ints): Components {
  const leaders = ints(graph.vertexEnd(), NONE);
  for (let vertex = 0; vertex < leaders.length; vertex++) if (graph.isAlive(vertex)) leaders[vertex] = vertex;
  for (let at = 0; at < edges.length; at++) {
    const first = graph.firstEnd(edges[at]);
    for (let end = first + 1, last = first + graph.arity(edges[at]); end < last; end++) {
      unite(leaders, graph.ends[first], graph.ends[end]);
    }
  }
  return numbered(leaders);
}

export function unite(leaders: Ints, vertex: i32, other: i32): void {
  const one = rootOf(leaders, vertex);
  const another = rootOf(leaders, other);
  leaders[max(one, another)] = min(one, another);
}

/** Turns the leaders into labels. A leader always has a lower index, so it has its label by the time that it is asked. */
export function numbered(leaders: Ints): Components {
  let count = 0;
  for (let vertex = 0; vertex < leaders.length; vertex++) {
    if (leaders[vertex] !== NONE) leaders[vertex] = leaders[vertex] === vertex ? count++ : leaders[leaders[vertex]];
  }
  return { count, labels: leaders };
}

export function rootOf(leaders: Ints, vertex: i32): i32 {
  while (leaders[vertex] !== vertex) {
    leaders[vertex] = leaders[leaders[vertex]];
    vertex = leaders[vertex];
  }
  return vertex;
}
