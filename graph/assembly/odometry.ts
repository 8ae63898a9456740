import { bytes, emptyInts, ints, type Bytes, type Doubles, type Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import { ALIVE } from './flags.ts';
import { NONE, sortBy, type Topology } from './topology.ts';

/** The vertices that have edges to others, of the tables that `isPath` marks, in the order of their `ids`. */
export function trajectory(graph: Topology, isPath: Bytes, ids: Doubles): Ints {
  const isLinked = bytes(graph.vertexEnd());
  for (let edge = 0; edge < graph.edgeFlags.length; edge++) {
    if (!(graph.edgeFlags[edge] & ALIVE) || graph.arity(edge) < 2) continue;
    for (let end = graph.firstEnd(edge), last = end + graph.arity(edge); end < last; end++)
      isLinked[graph.ends[end]] = 1;
  }
  const poses = emptyInts(isLinked.length);
  for (let vertex = 0; vertex < isLinked.length; vertex++) {
    if (isLinked[vertex] && isPath[graph.vertexTables[vertex]]) poses.push(vertex);
  }
  sortBy(poses, ids);
  return poses;
}

/**
 * By edge, 1 for those of the `edges` that join a pose of the `trajectory` to the next of its table. For each table of edges,
 * `steps` has the two positions that it leads from and to, or `NONE`.
 */
export function odometryMask(graph: Topology, edges: Ints, steps: Ints, isPath: Bytes, ids: Doubles): Bytes {
  const poses = trajectory(graph, isPath, ids);
  const next = ints(graph.vertexEnd(), NONE);
  const latest = ints(isPath.length, NONE);
  for (let at = 0; at < poses.length; at++) {
    const table = graph.vertexTables[poses[at]];
    if (latest[table] !== NONE) next[latest[table]] = poses[at];
    latest[table] = poses[at];
  }
  const mask = bytes(graph.edgeFlags.length);
  for (let at = 0; at < edges.length; at++) {
    const step = 2 * graph.edgeTables[edges[at]];
    if (steps[step] === NONE) continue;
    const from = graph.end(edges[at], steps[step]);
    const to = graph.end(edges[at], steps[step + 1]);
    if (next[from] === to || next[to] === from) mask[edges[at]] = 1;
  }
  return mask;
}
