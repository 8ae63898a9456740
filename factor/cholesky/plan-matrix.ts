/** Orders and analyses symmetric matrices and their graphs. Nodes of a lower group go before those of a higher. */

import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { passesOf, type Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Ordering from '../ordering/assembly/minimum-degree.ts';
import type { BlockGraph, Lists } from '../ordering/block-graph.ts';
import type { Plan } from './analyze.ts';
import type * as Source from './assembly/planning.ts';
import compiled from './assembly/planning.ts?wasm';

const passes = /* @__PURE__ */ passesOf<typeof Source>(compiled);

export type GreedyOrder = Copied<Ordering.GreedyOrder>;

/** In the better order of minimum degree and, where it is worth trying, nested dissection. */
export function planCholesky(matrix: BlockMatrix, groups?: Int32Array): Plan {
  return passes.planColumns(matrix.arena, blockColumns(matrix), groups);
}

/** `planCholesky` for a graph, whose order by minimum degree may be known already. */
export function planGraph(graph: BlockGraph, groups?: Int32Array, greedyOrder?: Int32Array): Plan {
  return Arena.scratch((arena) => passes.planGraph(arena, graph, groups, greedyOrder));
}

/** In a given order of the nodes: the first to eliminate, the second and so on. Nodes of different `groups` are kept in different fronts. */
export function analyze(graph: BlockGraph, order: Int32Array, groups?: Int32Array): Plan {
  return Arena.scratch((arena) => passes.analyze(arena, graph, order, groups));
}

export function minimumDegree(graph: BlockGraph, groups?: Int32Array): GreedyOrder {
  return Arena.scratch((arena) => passes.minimumDegree(arena, graph, groups));
}

/** Neighbour lists from the links `first[i]`–`second[i]`, of which repeats and self-links are dropped. */
export function neighborLists(count: number, first: Int32Array, second: Int32Array): Lists {
  return Arena.scratch((arena) => passes.neighborLists(arena, count, first, second));
}

function blockColumns({ columns, index: { begin, end, rows } }: BlockMatrix) {
  return { sizes: columns.sizes(), begin, end, rows };
}
