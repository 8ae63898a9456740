import { emptyInts, ints, type Bytes, type Doubles, type Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import { ALIVE, DEFINITE, ESTIMATED, FIXED } from './flags.ts';

/** No vertex, edge, position or label. */
export const NONE = -1;

/** Which edges of a store join which vertices, by index, as `withTopology` gives it to a pass. */
export class Topology {
  /** By vertex. */
  vertexFlags!: Bytes;
  vertexTables!: Ints;
  /** By edge. */
  edgeFlags!: Bytes;
  edgeTables!: Ints;
  edgeRows!: Ints;
  /** By table of edges: its arity, the size of its residual, and where it starts in `ends` and in `placeable`. */
  arities!: Ints;
  dimensions!: Ints;
  firstEnds!: Ints;
  firstPositions!: Ints;
  /** The `ends` of all tables. */
  ends!: Ints;
  /** For each table's positions, whether its type has a formula that places the vertex there. */
  placeable!: Bytes;

  /** Every index in use is below this. */
  @inline vertexEnd(): i32 {
    return this.vertexFlags.length;
  }

  @inline isAlive(vertex: i32): bool {
    return (this.vertexFlags[vertex] & ALIVE) !== 0;
  }

  @inline isFixed(vertex: i32): bool {
    return (this.vertexFlags[vertex] & FIXED) !== 0;
  }

  @inline hasEstimate(vertex: i32): bool {
    return (this.vertexFlags[vertex] & ESTIMATED) !== 0;
  }

  @inline isDefinite(edge: i32): bool {
    return (this.edgeFlags[edge] & DEFINITE) !== 0;
  }

  @inline arity(edge: i32): i32 {
    return this.arities[this.edgeTables[edge]];
  }

  /** Where the edge's vertices start in `ends`. */
  @inline firstEnd(edge: i32): i32 {
    const table = this.edgeTables[edge];
    return this.firstEnds[table] + this.edgeRows[edge] * this.arities[table];
  }

  @inline end(edge: i32, position: i32): i32 {
    return this.ends[this.firstEnd(edge) + position];
  }

  /** An index into `placeable`. */
  @inline formula(edge: i32, position: i32): i32 {
    return this.firstPositions[this.edgeTables[edge]] + position;
  }

  @inline canPlace(edge: i32, position: i32): bool {
    return this.placeable[this.formula(edge, position)] !== 0;
  }
}

/** As `ResidentEstimates` gives them. */
export class Estimates {
  /** Those of all tables, where each table starts in them, and where each vertex does in its table. */
  values!: Doubles;
  firstValues!: Ints;
  offsets!: Ints;

  @inline indexOf(graph: Topology, vertex: i32): i32 {
    return this.firstValues[graph.vertexTables[vertex]] + this.offsets[vertex];
  }
}

/** What `onlyOpen` returns for an edge with more than one. */
export const SEVERAL = -2;

/** The position of the edge's one vertex that is not `known`, or else `NONE` or `SEVERAL`. */
export function onlyOpen(graph: Topology, edge: i32, known: Bytes): i32 {
  const first = graph.firstEnd(edge);
  let open = NONE;
  for (let position = 0, arity = graph.arity(edge); position < arity; position++) {
    if (!known[graph.ends[first + position]]) open = open === NONE ? position : SEVERAL;
  }
  return open;
}

/** List `i` is `items` from `start[i]` up to `start[i + 1]`. */
export class Lists {
  start!: Ints;
  items!: Ints;
}

/** For each vertex, those of the `edges` that touch it, in their order. */
export function incidence(graph: Topology, edges: Ints): Lists {
  const count = graph.vertexEnd();
  const ends = graph.ends;
  const start = ints(count + 1);
  for (let at = 0; at < edges.length; at++) {
    for (let end = graph.firstEnd(edges[at]), last = end + graph.arity(edges[at]); end < last; end++)
      start[ends[end]]++;
  }
  for (let vertex = 1; vertex <= count; vertex++) start[vertex] += start[vertex - 1];
  const items = ints(start[count]);
  for (let at = edges.length - 1; at >= 0; at--) {
    for (let end = graph.firstEnd(edges[at]), last = end + graph.arity(edges[at]); end < last; end++) {
      const to = --start[ends[end]];
      items[to] = edges[at];
    }
  }
  return { start, items };
}

/** Collects items into `Lists`, each of which keeps their order. */
export class Grouping {
  items: Ints;
  labels: Ints;

  constructor(room: i32) {
    this.items = emptyInts(room);
    this.labels = emptyInts(room);
  }

  add(label: i32, item: i32): void {
    this.labels.push(label);
    this.items.push(item);
  }

  /** The labels must be below `count`. */
  toLists(count: i32): Lists {
    const labels = this.labels;
    const start = ints(count + 1);
    for (let at = 0; at < labels.length; at++) start[labels[at]]++;
    for (let label = 1; label <= count; label++) start[label] += start[label - 1];
    const items = ints(labels.length);
    for (let at = labels.length - 1; at >= 0; at--) {
      const to = --start[labels[at]];
      items[to] = this.items[at];
    }
    return { start, items };
  }
}

/** A stable merge sort in place, which takes O(n) where the items are in order already. */
export function sortBy(items: Ints, keys: Doubles): void {
  mergeSort(items, keys, ints(items.length / 2), 0, items.length);
}

function mergeSort(items: Ints, keys: Doubles, spare: Ints, begin: i32, end: i32): void {
  if (end - begin < 2) return;
  const half = (end - begin) / 2;
  const middle = begin + half;
  mergeSort(items, keys, spare, begin, middle);
  mergeSort(items, keys, spare, middle, end);
  if (keys[items[middle - 1]] <= keys[items[middle]]) return;
  for (let at = 0; at < half; at++) spare[at] = items[begin + at];
  for (let left = 0, right = middle, to = begin; left < half; to++) {
    items[to] = right < end && keys[items[right]] < keys[spare[left]] ? items[right++] : spare[left++];
  }
}
