/** Finds the parts of a whole graph, and the few edges and vertices that decide their gauges. */

import { bytes, ints, type Bytes, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { numbered, unite } from '../../../graph/assembly/components.ts';
import { POSE_RANK, UNMOVED_RANK } from '../../../graph/assembly/ranks.ts';
import { Grouping, NONE, type Lists, type Topology } from '../../../graph/assembly/topology.ts';

/** As `Actions.ranks`. */
export class Ranks {
  usual!: Ints;
  exceptions!: Ints;
}

/** Edges are of one kind if they share their type and their invariance. */
export class Kinds {
  byEdge!: Ints;
  /** By kind: whether a definite edge is relative, and whether one makes a map of two free vertices that it joins. */
  isRelative!: Bytes;
  makesMap!: Bytes;
}

export class Parts {
  /** By vertex, its part or `NONE`. */
  labels!: Ints;
  /** By part, as in `Part`. */
  lowest!: Ints;
  isMap!: Bytes;
  /** By part and then by table of vertices. */
  counts!: Ints;
  /** By part: its fixed vertices and, if it is a map, one relative edge of each kind and all its other edges. */
  fixed!: Lists;
  relative!: Lists;
  others!: Lists;
}

export function findParts(graph: Topology, edges: Ints, kinds: Kinds, given: Ranks, ids: Doubles): Parts {
  const ranks = ranksByVertex(graph, given);
  const leaders = ints(ranks.length, NONE);
  const isOnMap = bytes(ranks.length);
  let hasMap = false;
  for (let at = 0; at < edges.length; at++) {
    const joined = join(graph, edges[at], ranks, leaders);
    if (joined !== NONE && kinds.makesMap[kinds.byEdge[edges[at]]]) isOnMap[joined] = 1;
  }
  const found = numbered(leaders);
  const labels = found.labels;
  const lowest = ints(found.count, NONE);
  const isMap = bytes(found.count);
  const counts = ints(found.count * given.usual.length);
  const fixed = new Grouping(labels.length);
  for (let vertex = 0; vertex < labels.length; vertex++) {
    const part = labels[vertex];
    if (part === NONE) continue;
    const other = lowest[part];
    if (other === NONE || (ranks[vertex] === ranks[other] ? ids[vertex] < ids[other] : ranks[vertex] < ranks[other])) {
      lowest[part] = vertex;
    }
    if (isOnMap[vertex]) {
      isMap[part] = 1;
      hasMap = true;
    }
    counts[part * given.usual.length + graph.vertexTables[vertex]]++;
    if (graph.isFixed(vertex)) fixed.add(part, vertex);
  }

  const relative = new Grouping(edges.length);
  const others = new Grouping(edges.length);
  const hasKind = bytes(found.count * kinds.isRelative.length);
  for (let at = 0; hasMap && at < edges.length; at++) {
    const edge = edges[at];
    const vertex = firstMoving(graph, edge, ranks);
    if (vertex === NONE || !isMap[labels[vertex]]) continue;
    const entry = labels[vertex] * kinds.isRelative.length + kinds.byEdge[edge];
    if (!kinds.isRelative[kinds.byEdge[edge]] || !graph.isDefinite(edge)) others.add(labels[vertex], edge);
    else if (!hasKind[entry]) {
      hasKind[entry] = 1;
      relative.add(labels[vertex], edge);
    }
  }
  return {
    labels,
    lowest,
    isMap,
    counts,
    fixed: fixed.toLists(found.count),
    relative: relative.toLists(found.count),
    others: others.toLists(found.count),
  };
}

/** What is needed of the parts whose scale is free. */
export class Members {
  /** By vertex, how many numbers its edges measure. */
  rows!: Ints;
  /** By part: its free vertices, its poses, and the first vertex of an edge that is no pose. */
  members!: Lists;
  poses!: Lists;
  scenery!: Ints;
}

export function findMembers(graph: Topology, edges: Ints, labels: Ints, count: i32, given: Ranks): Members {
  const ranks = ranksByVertex(graph, given);
  const rows = ints(labels.length);
  const scenery = ints(count, NONE);
  for (let at = 0; at < edges.length; at++) {
    const dimension = graph.dimensions[graph.edgeTables[edges[at]]];
    for (let end = graph.firstEnd(edges[at]), last = end + graph.arity(edges[at]); end < last; end++) {
      const vertex = graph.ends[end];
      const part = labels[vertex];
      rows[vertex] += dimension;
      if (part !== NONE && scenery[part] === NONE && ranks[vertex] !== POSE_RANK) scenery[part] = vertex;
    }
  }
  const members = new Grouping(labels.length);
  const poses = new Grouping(labels.length);
  for (let vertex = 0; vertex < labels.length; vertex++) {
    if (labels[vertex] === NONE) continue;
    if (!graph.isFixed(vertex)) members.add(labels[vertex], vertex);
    if (ranks[vertex] === POSE_RANK) poses.add(labels[vertex], vertex);
  }
  return { rows, members: members.toLists(count), poses: poses.toLists(count), scenery };
}

function ranksByVertex(graph: Topology, given: Ranks): Ints {
  const ranks = ints(graph.vertexEnd());
  for (let vertex = 0; vertex < ranks.length; vertex++) ranks[vertex] = given.usual[graph.vertexTables[vertex]];
  for (let at = 0; at < given.exceptions.length; at += 2) ranks[given.exceptions[at]] = given.exceptions[at + 1];
  return ranks;
}

/** Unites those of an edge's vertices that may move with the world. Returns one of them if two are free, or else `NONE`. */
function join(graph: Topology, edge: i32, ranks: Ints, leaders: Ints): i32 {
  let first = NONE;
  let freeCount = 0;
  for (let end = graph.firstEnd(edge), last = end + graph.arity(edge); end < last; end++) {
    const vertex = graph.ends[end];
    if (ranks[vertex] > UNMOVED_RANK) continue;
    if (!graph.isFixed(vertex)) freeCount++;
    if (leaders[vertex] === NONE) leaders[vertex] = vertex;
    if (first === NONE) first = vertex;
    else if (leaders[first] !== leaders[vertex]) unite(leaders, first, vertex);
  }
  return freeCount > 1 ? first : NONE;
}

function firstMoving(graph: Topology, edge: i32, ranks: Ints): i32 {
  for (let end = graph.firstEnd(edge), last = end + graph.arity(edge); end < last; end++) {
    if (ranks[graph.ends[end]] < UNMOVED_RANK) return graph.ends[end];
  }
  return NONE;
}
