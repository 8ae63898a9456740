import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { panelBytes } from '../../blockmatrix/kernels/strips.ts';
import { neighborLists, NO_LISTS, type BlockGraph } from '../ordering/block-graph.ts';
import { minimumDegree } from '../ordering/minimum-degree.ts';
import { nestedDissection } from '../ordering/nested-dissection.ts';
import { Scratch } from '../scratch.ts';
import { analyze, type Plan } from './analyze.ts';
import { frontCost } from './supernodes.ts';

/**
 * The cost of a factorisation above which dissection repays its time: about 0.15 s to warm up and 3 µs a link, for a
 * quarter of some six factorisations at 20 GFLOP/s.
 */
const WORTH_DISSECTING = { base: 2e9, perLink: 4e4 };
/** From this size on, a factor is what limits its problem, and the smaller one wins. */
const CROWDED_BYTES = 2 ** 31;
/** No order would bring a factor of this size down to 4 GiB. */
const HOPELESS_BYTES = 2 ** 34;

/** Orders and analyses a symmetric matrix. Block columns of a lower group are eliminated before those of a higher. */
export function planCholesky(matrix: BlockMatrix, groups?: Int32Array): Plan {
  const scratch = new Scratch();
  return planGraph(blockGraphOf(matrix, scratch), groups, scratch);
}

/**
 * The same for a graph, whose order by minimum degree may be known already. The plan is a copy, so that it keeps none of
 * the scratch alive.
 */
export function planGraph(
  graph: BlockGraph,
  groups: Int32Array | undefined,
  scratch: Scratch,
  order = minimumDegree(graph, groups, scratch),
): Plan {
  const { variables, pivotCount, columns, rows, parent, frontOf, cliqueFront } = bestPlan(
    graph,
    order,
    groups,
    scratch,
  );
  return {
    variables: { count: variables.count, start: variables.start.slice(), items: variables.items.slice() },
    ...{ pivotCount: pivotCount.slice(), columns: columns.slice(), rows: rows.slice(), parent: parent.slice() },
    ...{ frontOf: frontOf.slice(), cliqueFront: cliqueFront.slice() },
  };
}

/** By minimum degree, or by nested dissection where that is worth trying and turns out better. */
function bestPlan(graph: BlockGraph, order: Int32Array, groups: Int32Array | undefined, scratch: Scratch): Plan {
  const greedy = analyze(graph, order, scratch);
  const cost = planCost(greedy);
  if (cost < WORTH_DISSECTING.base) return greedy;
  const bytes = planBytes(greedy);
  const isCrowded = bytes > CROWDED_BYTES;
  const links = graph.neighbors.start[graph.neighbors.count] / 2;
  const repays = cost > WORTH_DISSECTING.base + WORTH_DISSECTING.perLink * links;
  if (bytes > HOPELESS_BYTES || !(repays || isCrowded)) return greedy;
  const dissected = analyze(graph, nestedDissection(graph, groups, scratch), scratch);
  return (isCrowded ? planBytes(dissected) < bytes : planCost(dissected) < cost) ? dissected : greedy;
}

/** The time of one factorisation and solve, in flops of the dense kernel. */
export function planCost({ columns, rows }: Plan): number {
  let cost = 0;
  for (let front = 0; front < columns.length; front++) cost += frontCost(columns[front], rows[front]);
  return cost;
}

/** The size of the factor, without work space. */
export function planBytes({ columns, rows }: Plan): number {
  let bytes = 0;
  for (let front = 0; front < columns.length; front++) bytes += panelBytes(columns[front], rows[front] + 1);
  return bytes;
}

export function blockGraphOf({ columns, index }: BlockMatrix, scratch: Scratch): BlockGraph {
  const first = scratch.int32(index.count);
  const second = scratch.int32(index.count);
  for (let column = 0, link = 0; column < columns.count; column++) {
    for (let entry = index.begin[column]; entry < index.end[column]; entry++, link++) {
      first[link] = index.rows[entry];
      second[link] = column;
    }
  }
  return { sizes: columns.sizes(), neighbors: neighborLists(columns.count, first, second, scratch), cliques: NO_LISTS };
}
