import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { accumulate, type BlockGraph, type Lists } from '../../ordering/assembly/block-graph.ts';
import { ROOT } from '../elimination-tree.ts';
import { frontCost, frontFlops } from '../front-cost.ts';
import { columnCounts } from './column-counts.ts';
import { eliminationTree, postorder } from './elimination-tree.ts';
import { panelBytes } from './records.ts';
import { supernodes } from './supernodes.ts';

/** The structure of a factor: its fronts, children before parents, with each subtree in one run. */
export class Plan {
  /** For each front, its pivots and then the nodes of its rows, in the order of elimination. */
  variables!: Lists;
  pivotCount!: Ints;
  /** Scalar columns of each front's pivots. */
  columns!: Ints;
  /** Scalar rows below them. */
  rows!: Ints;
  /** A front, or `ROOT`. */
  parent!: Ints;
  /** For each node, the front of which it is a pivot. */
  frontOf!: Ints;
  /** For each node, how many are eliminated before it. */
  stepOf!: Ints;
  /** For each of the graph's cliques, the first front that eliminates one of its nodes. That front has them all. */
  cliqueFront!: Ints;
  /** The arithmetic of one numeric factorisation. */
  flops!: f64;
  /** The time of one factorisation and solve, in flops of the dense kernel. */
  cost!: f64;
  /** The size of the factor, without work space. */
  bytes!: f64;
}

/**
 * The symbolic factorisation for an order of elimination, in O(links + the plan's size). Nodes of different `groups` are
 * kept in different fronts.
 */
export function analyze(graph: BlockGraph, order: Ints, groups: Ints | null): Plan {
  const sizes = graph.sizes;
  const nodeCount = order.length;
  const centers = firstEliminated(graph.cliques, order);
  const neighbors = centers.length === 0 ? graph.neighbors : withStars(graph, centers);
  const tree = eliminationTree(neighbors, order);
  const runs = postorder(tree, order);
  const nodes = runs.nodes;
  const counts = columnCounts(neighbors, sizes, tree, runs);
  const top = supernodes(tree, nodes, sizes, counts.rows, groups);

  const frontOf = ints(nodeCount);
  let count = 0;
  for (let step = 0; step < nodeCount; step++) if (top[nodes[step]] === nodes[step]) frontOf[nodes[step]] = count++;

  const pivotCount = ints(count);
  const columns = ints(count);
  const rows = ints(count);
  const parent = ints(count);
  const start = ints(count + 1);
  let flops: f64 = 0;
  let cost: f64 = 0;
  let bytes: f64 = 0;
  for (let step = 0; step < nodeCount; step++) {
    const node = nodes[step];
    const front = frontOf[top[node]];
    frontOf[node] = front;
    pivotCount[front]++;
    columns[front] += sizes[node];
    if (top[node] !== node) continue;
    rows[front] = counts.rows[node];
    parent[front] = tree[node] === ROOT ? ROOT : frontOf[top[tree[node]]];
    start[front + 1] = start[front] + pivotCount[front] + counts.blocks[node];
    flops += frontFlops(columns[front], rows[front]);
    cost += frontCost(columns[front], rows[front]);
    bytes += panelBytes(columns[front], rows[front]);
  }
  for (let clique = 0; clique < centers.length; clique++) centers[clique] = frontOf[centers[clique]];

  const variables: Lists = { count, start, items: ints(start[count]) };
  const stepOf = ints(nodeCount);
  const plan: Plan = {
    variables,
    pivotCount,
    columns,
    rows,
    parent,
    frontOf,
    stepOf,
    cliqueFront: centers,
    flops,
    cost,
    bytes,
  };
  listVariables(plan, neighbors, nodes);
  return plan;
}

/** A node is a row of every front on the way from an earlier neighbour's front up to its own. */
function listVariables(plan: Plan, neighbors: Lists, nodes: Ints): void {
  const parent = plan.parent;
  const frontOf = plan.frontOf;
  const count = plan.variables.count;
  const start = plan.variables.start;
  const items = plan.variables.items;
  const end = ints(count);
  for (let front = 0; front < count; front++) end[front] = start[front];
  for (let step = 0; step < nodes.length; step++) items[end[frontOf[nodes[step]]]++] = nodes[step];
  for (let own = 0, step = 0; own < count; own++) {
    for (let pivot = start[own]; pivot < start[own] + plan.pivotCount[own]; pivot++) {
      const node = items[pivot];
      plan.stepOf[node] = step++;
      for (let at = neighbors.start[node], last = neighbors.start[node + 1]; at < last; at++) {
        let front = frontOf[neighbors.items[at]];
        for (; front < own && items[end[front] - 1] !== node; front = parent[front]) items[end[front]++] = node;
      }
    }
  }
}

function firstEliminated(cliques: Lists, order: Ints): Ints {
  const first = ints(cliques.count);
  if (cliques.count === 0) return first;
  const stepOf = ints(order.length);
  for (let step = 0; step < order.length; step++) stepOf[order[step]] = step;
  for (let clique = 0; clique < cliques.count; clique++) {
    let earliest = order.length;
    for (let at = cliques.start[clique], end = cliques.start[clique + 1]; at < end; at++) {
      earliest = min(earliest, stepOf[cliques.items[at]]);
    }
    first[clique] = order[earliest];
  }
  return first;
}

/**
 * Eliminating a clique's first node links the others, so links from that node to them give the same factor. A link may
 * then be listed twice, which does the analysis no harm.
 */
function withStars(graph: BlockGraph, centers: Ints): Lists {
  const neighbors = graph.neighbors;
  const cliques = graph.cliques;
  const count = neighbors.count;
  const start = ints(count + 1);
  for (let node = 0; node < count; node++) start[node] = neighbors.start[node + 1] - neighbors.start[node];
  for (let clique = 0; clique < cliques.count; clique++) {
    for (let at = cliques.start[clique], end = cliques.start[clique + 1]; at < end; at++) start[cliques.items[at]]++;
    start[centers[clique]] += cliques.start[clique + 1] - cliques.start[clique] - 2;
  }
  const items = ints(accumulate(start));
  for (let clique = 0; clique < cliques.count; clique++) {
    const center = centers[clique];
    for (let at = cliques.start[clique], end = cliques.start[clique + 1]; at < end; at++) {
      const node = cliques.items[at];
      if (node === center) continue;
      items[--start[node]] = center;
      items[--start[center]] = node;
    }
  }
  for (let node = 0; node < count; node++) {
    let to = start[node];
    for (let at = neighbors.start[node], end = neighbors.start[node + 1]; at < end; at++)
      items[--to] = neighbors.items[at];
    start[node] = to;
  }
  return { count, start, items };
}
