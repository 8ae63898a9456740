import type { Scratch } from '../scratch.ts';
import type { BlockGraph, Lists, Ordering } from './block-graph.ts';
import { BucketQueue } from './bucket-queue.ts';
import { QuotientGraph } from './quotient-graph.ts';

/** A node with more than this times √n neighbours is dense. The figure is the default of Amestoy, Davis and Duff. */
const DENSE_FACTOR = 10;
/**
 * The share of its neighbours' pairs taken to be unlinked when a variable is in no known clique. Against the flops of
 * SuiteSparse's AMD, 1 gives 1.3 on w10000 and 0.1 gives 1.2 on parking-garage; 0.25 gives 0.95 and 1.05.
 */
const UNLINKED_SHARE = 0.25;
/** Queue keys for each unit of degree. Over 15 datasets and grids, 1 costs 2% more flops than 2, and 4 saves none. */
const KEYS_PER_DEGREE = 2;

/**
 * Approximate minimum degree, weighted by block size, with pivots ranked by the fill that they would cause. Dense
 * nodes, which would make it quadratic, are left out and go last in their groups. Close to O(links) on sparse graphs.
 * The result is not postordered.
 */
export const minimumDegree: Ordering = (graph, groups, scratch) => greedyOrder(graph, groups, scratch).order;

/** An order, and bounds on its factor. They count in blocks of the greatest common divisor of the nodes' sizes. */
export interface GreedyOrder {
  readonly order: Int32Array;
  /** Below the diagonal. */
  readonly entries: number;
  /** The sum of the squares of the columns' entries. */
  readonly flops: number;
}

/** `minimumDegree`, with what it learns of the factor on its way. The bounds are exact unless some node is dense. */
export function greedyOrder(graph: BlockGraph, groups: Int32Array | undefined, scratch: Scratch): GreedyOrder {
  return new GreedyElimination(graph, groups ?? scratch.int32(graph.sizes.length), scratch).run();
}

class GreedyElimination {
  private readonly quotient: QuotientGraph;
  /** The variables of the group being eliminated. Those merged since they were queued are skipped on the way out. */
  private readonly queue: BucketQueue;
  private readonly byGroup: Lists;
  private readonly dense: number[];
  private readonly groups: Int32Array;
  private readonly order: Int32Array;
  private ordered = 0;
  /** Every column is taken to have the rows of all dense nodes. */
  private readonly denseWeight: number = 0;
  private entries = 0;
  private flops = 0;

  constructor(graph: BlockGraph, groups: Int32Array, scratch: Scratch) {
    const count = graph.sizes.length;
    const weight = reducedSizes(graph.sizes, scratch);
    this.dense = denseNodes(graph, scratch);
    for (const node of this.dense) {
      this.denseWeight += weight[node];
      weight[node] = 0;
    }
    this.groups = groups;
    this.quotient = new QuotientGraph(graph, weight, groups, scratch);
    this.queue = new BucketQueue(count, KEYS_PER_DEGREE * this.quotient.remainingWeight, scratch);
    this.byGroup = nodesByGroup(groups, scratch);
    this.order = scratch.int32(count);
  }

  run(): GreedyOrder {
    for (let group = 0; group < this.byGroup.count; group++) {
      this.enqueueGroup(group);
      while (!this.queue.isEmpty) this.eliminateNext();
      for (const node of this.dense) if (this.groups[node] === group) this.order[this.ordered++] = node;
    }
    this.countColumns(this.denseWeight, 0);
    return { order: this.order, entries: this.entries, flops: this.flops };
  }

  /** Adds a full triangle of so many columns to the bounds, with so many rows below it. */
  private countColumns(columns: number, rows: number): void {
    for (let height = rows; height < rows + columns; height++) {
      this.entries += height;
      this.flops += height * height;
    }
  }

  private enqueueGroup(group: number): void {
    const { start, items } = this.byGroup;
    const { quotient, queue } = this;
    const { weight, degree } = quotient;
    for (let at = start[group]; at < start[group + 1]; at++) {
      const node = items[at];
      if (weight[node] > 0) queue.insert(node, fillKey(weight[node], degree[node], quotient.largestClique(node)));
    }
  }

  private eliminateNext(): void {
    const { quotient, queue, order } = this;
    const pivot = queue.pop();
    if (quotient.weight[pivot] === 0) return;
    const { remainingWeight } = quotient;
    quotient.eliminate(pivot);
    this.countColumns(remainingWeight - quotient.remainingWeight, quotient.degree[pivot] + this.denseWeight);

    let member = pivot;
    do {
      order[this.ordered++] = member;
      member = quotient.nextMember[member];
    } while (member !== pivot);

    const { weight, degree } = quotient;
    const { pool, start, length } = quotient.lists;
    for (let at = start[pivot], end = at + length[pivot]; at < end; at++) {
      const variable = pool[at];
      if (!queue.has(variable)) continue;
      queue.remove(variable);
      queue.insert(variable, fillKey(weight[variable], degree[variable], degree[pivot] - weight[variable]));
    }
  }
}

/**
 * Approximate mean fill (Rothberg and Eisenstat, 1998): the pairs among a variable's neighbours, less those within a
 * clique of them, over the square root of its weight. That takes a third fewer flops than the degree on sphere2500
 * and on grids. The outer square root brings the key back to the range of a degree.
 */
function fillKey(weight: number, degree: number, clique: number): number {
  const pairs = degree * (degree - 1);
  const fill = clique > 0 ? pairs - clique * (clique - 1) : UNLINKED_SHARE * pairs;
  return (KEYS_PER_DEGREE * Math.sqrt(weight === 1 ? fill : fill / Math.sqrt(weight))) | 0;
}

/** The sizes over their greatest common divisor, so that equal sizes all become 1. */
function reducedSizes(sizes: Int32Array, scratch: Scratch): Int32Array {
  let divisor = 0;
  for (let node = 0; node < sizes.length; node++) {
    if (sizes[node] !== divisor) divisor = greatestCommonDivisor(sizes[node], divisor);
  }
  const reduced = scratch.int32(sizes.length, 1);
  for (let node = 0; node < sizes.length; node++) if (sizes[node] > divisor) reduced[node] = sizes[node] / divisor;
  return reduced;
}

function greatestCommonDivisor(first: number, second: number): number {
  while (second !== 0) {
    const remainder = first % second;
    first = second;
    second = remainder;
  }
  return first;
}

/** A clique counts as one neighbour, because it is one entry in the list that each update has to scan. */
export function denseNodes({ neighbors, cliques }: BlockGraph, scratch: Scratch): number[] {
  const { count, start } = neighbors;
  const cliqueCount = scratch.int32(count);
  for (let at = cliques.start[0]; at < cliques.start[cliques.count]; at++) cliqueCount[cliques.items[at]]++;
  const limit = DENSE_FACTOR * Math.sqrt(count);
  const dense = [];
  for (let node = 0; node < count; node++) {
    if (start[node + 1] - start[node] + cliqueCount[node] > limit) dense.push(node);
  }
  return dense;
}

function nodesByGroup(groups: Int32Array, scratch: Scratch): Lists {
  let count = 0;
  for (let node = 0; node < groups.length; node++) if (groups[node] >= count) count = groups[node] + 1;
  const start = scratch.int32(count + 1);
  for (let node = 0; node < groups.length; node++) start[groups[node]]++;
  for (let group = 0; group < count; group++) start[group + 1] += start[group];
  const items = scratch.int32(groups.length);
  for (let node = groups.length - 1; node >= 0; node--) items[--start[groups[node]]] = node;
  return { count, start, items };
}
