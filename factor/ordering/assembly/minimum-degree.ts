import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { markAllocations, release } from '../../../blockmatrix/wasm/assembly/host.ts';
import { accumulate, type BlockGraph, type Lists } from './block-graph.ts';
import { BucketQueue } from './bucket-queue.ts';
import { QuotientGraph } from './quotient-graph.ts';

/** A node with more than this times √n neighbours is dense. The figure is the default of Amestoy, Davis and Duff. */
const DENSE_FACTOR: f64 = 10;
/**
 * The share of its neighbours' pairs taken to be unlinked when a variable is in no known clique. Against the flops of
 * SuiteSparse's AMD, 1 gives 1.3 on w10000 and 0.1 gives 1.2 on parking-garage; 0.25 gives 0.95 and 1.05.
 */
const UNLINKED_SHARE = 0.25;
/** Queue keys for each unit of degree. Over 15 datasets and grids, 1 costs 2% more flops than 2, and 4 saves none. */
const KEYS_PER_DEGREE = 2;

/** An order, and bounds on its factor. They count in blocks of the greatest common divisor of the nodes' sizes. */
export class GreedyOrder {
  /** The node to eliminate first, second and so on. */
  order!: Ints;
  /** Below the diagonal. */
  entries!: f64;
  /** The sum of the squares of the columns' entries. */
  flops!: f64;
}

/**
 * Approximate minimum degree, weighted by block size, with pivots ranked by the fill that they would cause. A lower group
 * goes wholly before a higher one. Dense nodes, which would make it quadratic, are left out and go last in their groups.
 * The bounds are exact unless there are such. Close to O(links) on sparse graphs. The order is not postordered.
 */
export function minimumDegree(graph: BlockGraph, groups: Ints | null): GreedyOrder {
  const count = graph.sizes.length;
  const result: GreedyOrder = { order: ints(count), entries: 0, flops: 0 };
  const mark = markAllocations();
  new GreedyElimination(graph, groups ? groups : ints(count), result).run();
  release(mark);
  return result;
}

class GreedyElimination {
  private readonly quotient: QuotientGraph;
  /** The variables of the group being eliminated. Those merged since they were queued are skipped on the way out. */
  private readonly queue: BucketQueue;
  private readonly dense: Ints;
  private readonly groups: Ints;
  private readonly result: GreedyOrder;
  private ordered: i32 = 0;
  /** Every column is taken to have the rows of all dense nodes. */
  private readonly denseWeight: i32;

  constructor(graph: BlockGraph, groups: Ints, result: GreedyOrder) {
    const weights = reducedSizes(graph.sizes);
    const dense = denseNodes(graph);
    let denseWeight = 0;
    for (let at = 0; at < dense.length; at++) {
      denseWeight += weights[dense[at]];
      weights[dense[at]] = 0;
    }
    const quotient = new QuotientGraph(graph, weights, groups);
    this.quotient = quotient;
    this.queue = new BucketQueue(weights.length, KEYS_PER_DEGREE * quotient.remainingWeight);
    this.dense = dense;
    this.denseWeight = denseWeight;
    this.groups = groups;
    this.result = result;
  }

  run(): void {
    const dense = this.dense;
    const byGroup = nodesByGroup(this.groups);
    for (let group = 0; group < byGroup.count; group++) {
      for (let at = byGroup.start[group]; at < byGroup.start[group + 1]; at++) this.enqueue(byGroup.items[at]);
      while (!this.queue.isEmpty) this.eliminateNext();
      for (let at = 0; at < dense.length; at++) {
        if (this.groups[dense[at]] === group) this.result.order[this.ordered++] = dense[at];
      }
    }
    this.countColumns(this.denseWeight, 0);
  }

  /** Adds a full triangle of so many columns to the bounds, with so many rows below it. */
  @inline private countColumns(columns: i32, rows: i32): void {
    const result = this.result;
    for (let height = rows; height < rows + columns; height++) {
      result.entries += height;
      result.flops += f64(height) * height;
    }
  }

  private enqueue(index: i32): void {
    const node = this.quotient.lists.node(index);
    if (node.weight > 0) this.queue.insert(index, fillKey(node.weight, node.degree, this.quotient.largestClique(node)));
  }

  private eliminateNext(): void {
    const quotient = this.quotient;
    const queue = this.queue;
    const pivot = quotient.lists.node(queue.pop());
    if (pivot.weight === 0) return;
    const remainingWeight = quotient.remainingWeight;
    quotient.eliminate(pivot);
    this.countColumns(remainingWeight - quotient.remainingWeight, pivot.degree + this.denseWeight);

    let member = pivot;
    do {
      this.result.order[this.ordered++] = member.index;
      member = member.nextMember;
    } while (member !== pivot);

    const pool = quotient.lists.pool;
    for (let at = pivot.start, end = at + pivot.length; at < end; at++) {
      const variable = pool[at];
      if (!queue.has(variable.index)) continue;
      queue.remove(variable.index);
      queue.insert(variable.index, fillKey(variable.weight, variable.degree, pivot.degree - variable.weight));
    }
  }
}

/**
 * Approximate mean fill (Rothberg and Eisenstat, 1998): the pairs among a variable's neighbours, less those within a
 * clique of them, over the square root of its weight. That takes a third fewer flops than the degree on sphere2500
 * and on grids. The outer square root brings the key back to the range of a degree.
 */
function fillKey(weight: f64, degree: f64, clique: f64): i32 {
  const pairs = degree * (degree - 1);
  const fill = clique > 0 ? pairs - clique * (clique - 1) : UNLINKED_SHARE * pairs;
  return i32(sqrt(weight === 1 ? fill : fill / sqrt(weight)) * KEYS_PER_DEGREE);
}

/** The sizes over their greatest common divisor, so that equal sizes all become 1. */
function reducedSizes(sizes: Ints): Ints {
  const count = sizes.length;
  let divisor = 0;
  for (let node = 0; node < count; node++) {
    if (sizes[node] !== divisor) divisor = greatestCommonDivisor(sizes[node], divisor);
  }
  const reduced = ints(count);
  for (let node = 0; node < count; node++) reduced[node] = sizes[node] > divisor ? sizes[node] / divisor : 1;
  return reduced;
}

function greatestCommonDivisor(first: i32, second: i32): i32 {
  while (second !== 0) {
    const remainder = first % second;
    first = second;
    second = remainder;
  }
  return first;
}

/** A clique counts as one neighbour, because it is one entry in the list that each update has to scan. */
export function denseNodes(graph: BlockGraph): Ints {
  const count = graph.neighbors.count;
  const start = graph.neighbors.start;
  const cliques = graph.cliques;
  // The list of dense nodes overwrites the counts of cliques, as those are read.
  const list = ints(count);
  for (let at = 0, end = cliques.start[cliques.count]; at < end; at++) list[cliques.items[at]]++;
  const limit = i32(DENSE_FACTOR * sqrt(f64(count)));
  let found = 0;
  for (let node = 0; node < count; node++) if (start[node + 1] - start[node] + list[node] > limit) list[found++] = node;
  list.length = found;
  return list;
}

function nodesByGroup(groups: Ints): Lists {
  const nodeCount = groups.length;
  let count = 0;
  for (let node = 0; node < nodeCount; node++) count = max(count, groups[node] + 1);
  const start = ints(count + 1);
  for (let node = 0; node < nodeCount; node++) start[groups[node]]++;
  const items = ints(accumulate(start));
  for (let node = nodeCount - 1; node >= 0; node--) items[--start[groups[node]]] = node;
  return { count, start, items };
}
