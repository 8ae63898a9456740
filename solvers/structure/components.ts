import type { GraphStore } from '../../graph/store.ts';

/** The connected parts of a graph. A vertex with no edge is one. */
export interface Components {
  readonly count: number;
  /** By vertex index, a number below `count`. */
  readonly of: Int32Array;
}

/** Union-find over the given edges, in near O(vertices + edges). */
export function components({ vertices, edges }: GraphStore, selected: Int32Array): Components {
  const leader = new Int32Array(vertices.slots.end);
  for (let vertex = 0; vertex < leader.length; vertex++) leader[vertex] = vertex;
  for (let at = 0; at < selected.length; at++) {
    const { arity, ends } = edges.table(selected[at]);
    const first = edges.row(selected[at]) * arity;
    for (let end = first + 1; end < first + arity; end++) {
      const one = rootOf(leader, ends[first]);
      const other = rootOf(leader, ends[end]);
      leader[Math.max(one, other)] = Math.min(one, other);
    }
  }
  // A leader always has a lower index, so it has its number by the time that it is asked.
  let count = 0;
  for (let vertex = 0; vertex < leader.length; vertex++) {
    if (vertices.isAlive(vertex)) leader[vertex] = leader[vertex] === vertex ? count++ : leader[leader[vertex]];
  }
  return { count, of: leader };
}

function rootOf(leader: Int32Array, vertex: number): number {
  while (leader[vertex] !== vertex) vertex = leader[vertex] = leader[leader[vertex]];
  return vertex;
}
