import fc from 'fast-check';
import { neighborLists } from '../../../factor/cholesky/plan-matrix.ts';
import type { BlockGraph, Lists } from '../../../factor/ordering/block-graph.ts';

export type Link = readonly [number, number];

export function toLists(lists: readonly (readonly number[])[]): Lists {
  const start = new Int32Array(lists.length + 1);
  lists.forEach((list, index) => (start[index + 1] = start[index] + list.length));
  return { count: lists.length, start, items: Int32Array.from(lists.flat()) };
}

export function fromLists({ count, start, items }: Lists): number[][] {
  return Array.from({ length: count }, (_, list) => [...items.subarray(start[list], start[list + 1])]);
}

/** `sizes` may be a node count, for nodes of size 1. */
export function graphOf(sizes: number | number[], links: readonly Link[], cliques: number[][] = []): BlockGraph {
  const nodeSizes = typeof sizes === 'number' ? new Int32Array(sizes).fill(1) : Int32Array.from(sizes);
  const [first, second] = [0, 1].map((end) => Int32Array.from(links.map((link) => link[end])));
  const neighbors = neighborLists(nodeSizes.length, first, second);
  return { sizes: nodeSizes, neighbors, cliques: toLists(cliques) };
}

export function gridLinks(width: number, height: number, depth = 1): Link[] {
  const links: Link[] = [];
  for (let node = 0; node < width * height * depth; node++) {
    if (node % width > 0) links.push([node - 1, node]);
    if (node % (width * height) >= width) links.push([node - width, node]);
    if (node >= width * height) links.push([node - width * height, node]);
  }
  return links;
}

export function torusLinks(side: number): Link[] {
  const seams = Array.from({ length: side }, (_, at): Link[] => [
    [at, at + side * (side - 1)],
    [at * side, at * side + side - 1],
  ]);
  return [...gridLinks(side, side), ...seams.flat()];
}

export function starLinks(count: number): Link[] {
  return Array.from({ length: count - 1 }, (_, leaf) => [0, leaf + 1]);
}

/** The same graph with its cliques written out as links. */
export function expanded({ sizes, neighbors, cliques }: BlockGraph): BlockGraph {
  const links = fromLists(neighbors).flatMap((list, node) => list.map((other): Link => [node, other]));
  for (const clique of fromLists(cliques)) for (const a of clique) for (const b of clique) links.push([a, b]);
  return graphOf([...sizes], links);
}

/** Graphs of mixed sizes, whose cliques may be empty, overlapping or repeated, with groups that have gaps. */
export function arbitraryProblem(maxNodes: number): fc.Arbitrary<{ graph: BlockGraph; groups: Int32Array }> {
  return fc.integer({ min: 1, max: maxNodes }).chain((count) => {
    const node = fc.nat(count - 1);
    const forEachNode = (values: number[]) =>
      fc.array(fc.constantFrom(...values), { minLength: count, maxLength: count });
    return fc
      .tuple(
        forEachNode([2, 3, 6]),
        fc.array(fc.tuple(node, node), { maxLength: 3 * count, size: 'max' }),
        fc.array(fc.uniqueArray(node, { maxLength: 8 }), { maxLength: Math.ceil(count / 3), size: 'max' }),
        forEachNode([0, 0, 0, 2, 5]),
      )
      .map(([sizes, links, cliques, groups]) => ({
        graph: graphOf(sizes, links, [...cliques, ...cliques.slice(0, 2)]),
        groups: Int32Array.from(groups),
      }));
  });
}

export function isPermutation(order: Int32Array, count: number): boolean {
  return order.length === count && order.toSorted().every((node, index) => node === index);
}

/** The blocks of L below the diagonal and the flops to compute L, by walking the row subtrees of the elimination tree. */
export function factorCost(graph: BlockGraph, order: Int32Array): { blocks: number; flops: number } {
  const { sizes, neighbors } = graph.cliques.count > 0 ? expanded(graph) : graph;
  const parent = new Int32Array(sizes.length).fill(-1);
  const lastRow = new Int32Array(sizes.length).fill(-1);
  const rowsBelow = new Int32Array(sizes.length);
  let blocks = 0;
  for (const row of order) {
    lastRow[row] = row;
    for (let column of neighbors.items.subarray(neighbors.start[row], neighbors.start[row + 1])) {
      for (; lastRow[column] !== -1 && lastRow[column] !== row; column = parent[column]) {
        lastRow[column] = row;
        rowsBelow[column] += sizes[row];
        blocks++;
        if (parent[column] === -1) parent[column] = row;
      }
    }
  }
  let flops = 0;
  sizes.forEach((size, node) => {
    for (let rows = 1; rows <= size; rows++) flops += (rowsBelow[node] + rows) ** 2;
  });
  return { blocks, flops };
}
