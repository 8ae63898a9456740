/** Hands a store's vertices and edges to passes. */

import { Arena } from '../blockmatrix/wasm/arena.ts';
import { allocateArray, resident, type Copied, type Given } from '../blockmatrix/wasm/pass.ts';
import type { Lists, Topology } from './assembly/topology.ts';
import { compareIds } from './ids.ts';
import { canPlace } from './placement.ts';
import type { GraphStore } from './store.ts';
import type { VertexStore } from './vertex-store.ts';

export type GivenTopology = Exclude<Given<Topology>, number>;

/**
 * Copies the store's columns into an arena while `work` runs. All that `work` allocates there is freed with them. Give it
 * the problem's arena where there is one, so that the solve uses the same pages again.
 */
export function withTopology<Result>(
  store: GraphStore,
  arena: Arena | undefined,
  work: (arena: Arena, graph: GivenTopology) => Result,
): Result {
  if (!arena) return Arena.scratch((own) => withTopology(store, own, work));
  const { vertices, edges } = store;
  const { tables } = edges;
  const [arities, dimensions, firstEnds, firstPositions] = [0, 0, 0, 0].map(() => new Int32Array(tables.length));
  const placeable: number[] = [];
  let endCount = 0;
  tables.forEach(({ arity, dimension, rows, type }, table) => {
    arities[table] = arity;
    dimensions[table] = dimension;
    firstEnds[table] = endCount;
    firstPositions[table] = placeable.length;
    endCount += rows.end * arity;
    for (let position = 0; position < arity; position++) placeable.push(Number(canPlace(type, position)));
  });
  return arena.temporarily(() => {
    const ends = allocateArray(arena, endCount, 4);
    tables.forEach((own, table) =>
      arena.i32.set(own.ends.subarray(0, own.rows.end * own.arity), (ends >>> 2) + firstEnds[table]),
    );
    return work(arena, {
      vertexFlags: resident(arena, vertices.flags.subarray(0, vertices.slots.end)),
      vertexTables: residentInts(arena, vertices.tableIndices.subarray(0, vertices.slots.end)),
      edgeFlags: resident(arena, edges.flags.subarray(0, edges.slots.end)),
      edgeTables: residentInts(arena, edges.tableIndices.subarray(0, edges.slots.end)),
      edgeRows: resident(arena, edges.rows.subarray(0, edges.slots.end)),
      arities,
      dimensions,
      firstEnds,
      firstPositions,
      ends,
      placeable: new Uint8Array(placeable),
    });
  });
}

/** The address of `Doubles` by vertex that are in the order of the ids: the ids themselves, unless one is a bigint. */
export function residentIds(arena: Arena, { ids }: VertexStore): number {
  const address = allocateArray(arena, ids.length, 8);
  const keys = arena.doubles(address, ids.length);
  try {
    keys.set(ids as number[]);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const order = Array.from(ids.keys()).sort((one, other) => compareIds(ids[one], ids[other]));
    order.forEach((vertex, rank) => (keys[vertex] = rank));
  }
  return address;
}

export function listOf({ start, items }: Copied<Lists>, index: number): Int32Array {
  return items.subarray(start[index], start[index + 1]);
}

function residentInts(arena: Arena, column: Uint16Array): number {
  const address = allocateArray(arena, column.length, 4);
  arena.i32.set(column, address >>> 2);
  return address;
}
