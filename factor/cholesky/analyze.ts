import { neighborLists, type BlockGraph, type Lists } from '../ordering/block-graph.ts';
import { Scratch } from '../scratch.ts';
import { columnCounts } from './column-counts.ts';
import { eliminationTree, postorder, ROOT } from './elimination-tree.ts';
import { frontFlops, supernodes } from './supernodes.ts';

/** The structure of a factor: its fronts, children before parents, with each subtree in one run. */
export interface Plan {
  /** For each front, its pivots and then the nodes of its rows, in the order of elimination. */
  readonly variables: Lists;
  readonly pivotCount: Int32Array;
  /** Scalar columns of each front's pivots. */
  readonly columns: Int32Array;
  /** Scalar rows below them. */
  readonly rows: Int32Array;
  /** A front, or `ROOT`. */
  readonly parent: Int32Array;
  /** For each node, the front of which it is a pivot. */
  readonly frontOf: Int32Array;
  /** For each of the graph's cliques, the first front that eliminates one of its nodes. That front has them all. */
  readonly cliqueFront: Int32Array;
}

/**
 * The symbolic factorisation for an order of elimination, in O(links + the plan's size). It lives in `scratch`. Nodes
 * of different `groups` are kept in different fronts.
 */
export function analyze(graph: BlockGraph, order: Int32Array, scratch = new Scratch(), groups?: Int32Array): Plan {
  const { sizes } = graph;
  const centers = firstEliminated(graph.cliques, order, scratch);
  const neighbors = centers.length === 0 ? graph.neighbors : withStars(graph, centers, scratch);
  const tree = eliminationTree(neighbors, order, scratch);
  const runs = postorder(tree, order, scratch);
  const { nodes } = runs;
  const counts = columnCounts(neighbors, sizes, tree, runs, scratch);
  const top = supernodes(tree, nodes, sizes, counts.rows, groups, scratch);

  const frontOf = scratch.int32(nodes.length);
  let count = 0;
  for (let step = 0; step < nodes.length; step++) if (top[nodes[step]] === nodes[step]) frontOf[nodes[step]] = count++;

  const pivotCount = scratch.int32(count);
  const columns = scratch.int32(count);
  const rows = scratch.int32(count);
  const parent = scratch.int32(count);
  const start = scratch.int32(count + 1);
  for (let step = 0; step < nodes.length; step++) {
    const node = nodes[step];
    const front = (frontOf[node] = frontOf[top[node]]);
    pivotCount[front]++;
    columns[front] += sizes[node];
    if (top[node] !== node) continue;
    rows[front] = counts.rows[node];
    parent[front] = tree[node] === ROOT ? ROOT : frontOf[top[tree[node]]];
    start[front + 1] = start[front] + pivotCount[front] + counts.blocks[node];
  }
  for (let clique = 0; clique < centers.length; clique++) centers[clique] = frontOf[centers[clique]];

  const variables = { count, start, items: scratch.int32(start[count]) };
  const plan = { variables, pivotCount, columns, rows, parent, frontOf, cliqueFront: centers };
  listVariables(plan, neighbors, nodes, scratch);
  return plan;
}

/** The arithmetic of one numeric factorisation. */
export function planFlops({ columns, rows }: Plan): number {
  let flops = 0;
  for (let front = 0; front < columns.length; front++) flops += frontFlops(columns[front], rows[front]);
  return flops;
}

/** For each node, how many are eliminated before it. */
export function eliminationSteps({ variables, pivotCount, frontOf }: Plan): Int32Array {
  const stepOf = new Int32Array(frontOf.length);
  for (let front = 0, step = 0; front < variables.count; front++) {
    const first = variables.start[front];
    for (let at = first; at < first + pivotCount[front]; at++) stepOf[variables.items[at]] = step++;
  }
  return stepOf;
}

/** A node is a row of every front on the way from an earlier neighbour's front up to its own. */
function listVariables(plan: Plan, neighbors: Lists, nodes: Int32Array, scratch: Scratch): void {
  const { pivotCount, parent, frontOf } = plan;
  const { count, start, items } = plan.variables;
  const end = scratch.int32(count);
  for (let front = 0; front < count; front++) end[front] = start[front];
  for (let step = 0; step < nodes.length; step++) items[end[frontOf[nodes[step]]]++] = nodes[step];
  for (let own = 0; own < count; own++) {
    for (let pivot = start[own]; pivot < start[own] + pivotCount[own]; pivot++) {
      const node = items[pivot];
      for (let at = neighbors.start[node], last = neighbors.start[node + 1]; at < last; at++) {
        let front = frontOf[neighbors.items[at]];
        for (; front < own && items[end[front] - 1] !== node; front = parent[front]) items[end[front]++] = node;
      }
    }
  }
}

function firstEliminated({ count, start, items }: Lists, order: Int32Array, scratch: Scratch): Int32Array {
  const first = scratch.int32(count);
  if (count === 0) return first;
  const stepOf = scratch.int32(order.length);
  for (let step = 0; step < order.length; step++) stepOf[order[step]] = step;
  for (let clique = 0; clique < count; clique++) {
    let earliest = order.length;
    for (let at = start[clique]; at < start[clique + 1]; at++) earliest = Math.min(earliest, stepOf[items[at]]);
    first[clique] = order[earliest];
  }
  return first;
}

/** Eliminating a clique's first node links the others, so links from that node to them give the same factor. */
function withStars({ neighbors, cliques }: BlockGraph, centers: Int32Array, scratch: Scratch): Lists {
  const length = neighbors.start[neighbors.count] / 2 + cliques.start[cliques.count];
  const first = scratch.int32(length);
  const second = scratch.int32(length);
  let link = 0;
  for (let node = 0; node < neighbors.count; node++) {
    for (let at = neighbors.start[node]; at < neighbors.start[node + 1]; at++) {
      if (neighbors.items[at] < node) continue;
      first[link] = node;
      second[link++] = neighbors.items[at];
    }
  }
  for (let clique = 0; clique < cliques.count; clique++) {
    for (let at = cliques.start[clique]; at < cliques.start[clique + 1]; at++) {
      first[link] = centers[clique];
      second[link++] = cliques.items[at];
    }
  }
  return neighborLists(neighbors.count, first, second, scratch);
}
