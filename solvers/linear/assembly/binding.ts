/** Writes the records of graph/trace/edge-kernels.ts and vertex-kernels.ts for the batch normal equations. */

import { ints, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

const NOT_FREE = -1;
/** The weight and the chi2 come before an edge's values. */
const EDGE_VALUES = 16;

/** An `EdgeRecord`. */
class RecordLayout {
  states!: i32;
  diagonals!: i32;
  rhs!: i32;
  blocks!: i32;
  bytes!: i32;
}

/** The records of some edges of one type, end to end. */
class Records {
  first!: usize;
  count!: i32;
  arity!: i32;
  layout!: RecordLayout;
}

function fieldOf(records: Records, edge: i32, field: i32): Ints {
  return changetype<Ints>(records.first + usize(edge) * usize(records.layout.bytes) + usize(field));
}

/** Indices in the order of their tables, and otherwise in their own, and where each table's start. */
class Parts {
  start!: Ints;
  items!: Ints;
}

export function byTable(indices: Ints, tableOf: Ints, tables: i32): Parts {
  const start = ints(tables + 1);
  for (let at = 0; at < indices.length; at++) start[tableOf[indices[at]]]++;
  for (let table = 0; table < tables; table++) start[table + 1] += start[table];
  const items = ints(indices.length);
  for (let at = indices.length - 1; at >= 0; at--) items[--start[tableOf[indices[at]]]] = indices[at];
  return { start, items };
}

/** The vertices of each of the edges, in one array. `ends` are their table's, and `rowOf` their store's. */
export function endsOf(edges: Ints, rowOf: Ints, ends: Ints, arity: i32): Ints {
  const own = ints(edges.length * arity);
  for (let at = 0; at < edges.length; at++) {
    for (let end = 0; end < arity; end++) own[at * arity + end] = ends[rowOf[edges[at]] * arity + end];
  }
  return own;
}

/** Gives each record the weight 1 and its edge's row of `values`, and lists the records. */
export function startRecords(records: Records, list: Ints, edges: Ints, rowOf: Ints, values: Doubles): void {
  const length = (records.layout.states - EDGE_VALUES) / 8;
  for (let at = 0; at < records.count; at++) {
    const record = changetype<Doubles>(fieldOf(records, at, 0));
    const first = rowOf[edges[at]] * length;
    list[at] = changetype<i32>(record);
    record[0] = 1;
    for (let entry = 0; entry < length; entry++) record[EDGE_VALUES / 8 + entry] = values[first + entry];
  }
}

/** By vertex, where it starts among the states, in bytes. Each table's doubles begin at its entry in `starts`. */
export function stateOffsets(tableOf: Ints, offsets: Ints, starts: Ints): Ints {
  for (let vertex = 0; vertex < offsets.length; vertex++) {
    offsets[vertex] = 8 * (starts[tableOf[vertex]] + offsets[vertex]);
  }
  return offsets;
}

export function bindStates(records: Records, ends: Ints, offsets: Ints): void {
  for (let at = 0, arity = records.arity; at < records.count; at++) {
    const states = fieldOf(records, at, records.layout.states);
    for (let end = 0; end < arity; end++) states[end] = offsets[ends[at * arity + end]];
  }
}

/** Writes a `VERTEX` record for each of the vertices. */
export function bindSteps(records: Ints, vertices: Ints, offsets: Ints, variableOf: Ints, starts: Ints): void {
  for (let at = 0; at < vertices.length; at++) {
    records[2 * at] = offsets[vertices[at]];
    records[2 * at + 1] = 8 * starts[variableOf[vertices[at]]];
  }
}

/** Copies some vertices, of `size` numbers each, from one copy of the states to another. */
export function copyStates(target: usize, source: usize, vertices: Ints, offsets: Ints, size: i32): void {
  for (let at = 0; at < vertices.length; at++) {
    const offset = usize(offsets[vertices[at]]);
    for (let entry = 0; entry < size; entry++) {
      changetype<Doubles>(target + offset)[entry] = changetype<Doubles>(source + offset)[entry];
    }
  }
}

/** The blocks of the unknowns: each vertex's block or `NOT_FREE`, and where each block starts in a vector. */
class Variables {
  variableOf!: Ints;
  starts!: Ints;
}

/** `dimensions` are by table. */
export function numberVariables(free: Ints, tableOf: Ints, dimensions: Ints): Variables {
  const variableOf = ints(tableOf.length, NOT_FREE);
  const starts = ints(free.length + 1);
  for (let variable = 0; variable < free.length; variable++) {
    variableOf[free[variable]] = variable;
    starts[variable + 1] = starts[variable] + dimensions[tableOf[free[variable]]];
  }
  return { variableOf, starts };
}

class Coordinates {
  rows!: Ints;
  columns!: Ints;
}

export function diagonalCoordinates(count: i32): Coordinates {
  const rows = ints(count);
  for (let at = 0; at < count; at++) rows[at] = at;
  return { rows, columns: rows };
}

/** Each edge's pairs of free vertices, in the order of its record. */
export function pairCoordinates(ends: Ints, arity: i32, variableOf: Ints): Coordinates {
  const rows = ints((ends.length * (arity - 1)) / 2);
  const columns = ints(rows.length);
  let count = 0;
  for (let first = 0; first < ends.length; first += arity) {
    for (let later = 1; later < arity; later++) {
      for (let earlier = 0; earlier < later; earlier++) {
        rows[count] = variableOf[ends[first + later]];
        columns[count] = variableOf[ends[first + earlier]];
        if (rows[count] !== NOT_FREE && columns[count] !== NOT_FREE) count++;
      }
    }
  }
  rows.length = count;
  columns.length = count;
  return { rows, columns };
}

/** Where an edge's terms are added. What it adds for a vertex that is not free goes to `waste`. */
class Targets {
  variableOf!: Ints;
  starts!: Ints;
  diagonals!: Ints;
  rhs!: i32;
  waste!: i32;
}

/** `pairs` are the addresses of the blocks at the `pairCoordinates`. */
export function bindBlocks(records: Records, ends: Ints, targets: Targets, pairs: Ints): void {
  const variableOf = targets.variableOf;
  const layout = records.layout;
  for (let at = 0, next = 0, arity = records.arity; at < records.count; at++) {
    const blocks = fieldOf(records, at, layout.blocks);
    for (let later = 0, pair = 0; later < arity; later++) {
      const variable = variableOf[ends[at * arity + later]];
      const isFree = variable !== NOT_FREE;
      fieldOf(records, at, layout.diagonals)[later] = isFree ? targets.diagonals[variable] : targets.waste;
      fieldOf(records, at, layout.rhs)[later] = isFree ? targets.rhs + 8 * targets.starts[variable] : targets.waste;
      for (let earlier = 0; earlier < later; earlier++) {
        blocks[pair++] = isFree && variableOf[ends[at * arity + earlier]] !== NOT_FREE ? pairs[next++] : targets.waste;
      }
    }
  }
}
