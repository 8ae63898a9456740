/** The three ways to choose what a Schur complement eliminates (Polok's thesis, section 8.1). */

import type { BlockGraph } from '../ordering/block-graph.ts';
import { NONE } from './partition.ts';
import { schurPasses } from './passes.ts';
import { inArenaOf, type BlockPattern } from './pattern.ts';

/** A pivot's code is unrolled, and grows with the cube of its size. This fits two poses in space, or four in a plane. */
export const LARGEST_PIVOT = 12;

/**
 * Marks whole kinds of nodes, the most numerous first, for as long as no two marked nodes are linked. `kinds` are
 * small numbers, by node. O(blocks + kinds²).
 */
export function guidedSet(pattern: BlockPattern, kinds: Int32Array): Uint8Array {
  return inArenaOf(pattern, (arena) => schurPasses.guidedSet(arena, pattern, kinds, LARGEST_PIVOT));
}

/** Marks a maximal set of nodes of which no two are linked, by first fit from the lowest degree up. */
export function maximalSet(graph: BlockGraph): Uint8Array {
  const { start, items } = graph.neighbors;
  const marks = new Uint8Array(graph.sizes.length);
  for (const node of byDegree(graph)) {
    let at = start[node];
    while (at < start[node + 1] && !marks[items[at]]) at++;
    if (at === start[node + 1] && graph.sizes[node] <= LARGEST_PIVOT) marks[node] = 1;
  }
  return marks;
}

/**
 * Cliques of which no two are linked, with close to the most rows in all: the approximate maximum independent clique
 * set, AMICS. Returns for each node the first node of its clique, or `NONE`.
 */
export function independentCliques(graph: BlockGraph): Int32Array {
  const { sizes } = graph;
  const { start, items } = graph.neighbors;
  const order = byDegree(graph);
  const cliqueOf = new Int32Array(sizes.length).fill(NONE);
  /** By first node, the rows of its clique. */
  const cliqueRows = new Int32Array(sizes.length);
  /** By node, the rows of its neighbours that are in cliques, and the clique that those are in. */
  const rowsBeside = new Int32Array(sizes.length);
  const cliqueBeside = new Int32Array(sizes.length).fill(NONE);
  const SEVERAL = -2;

  const join = (node: number, clique: number) => {
    cliqueOf[node] = clique;
    cliqueRows[clique] += sizes[node];
    for (let at = start[node]; at < start[node + 1]; at++) {
      const other = items[at];
      cliqueBeside[other] = rowsBeside[other] === 0 || cliqueBeside[other] === clique ? clique : SEVERAL;
      rowsBeside[other] += sizes[node];
    }
  };
  const canJoin = (node: number) =>
    cliqueOf[node] === NONE &&
    cliqueBeside[node] >= 0 &&
    rowsBeside[node] === cliqueRows[cliqueBeside[node]] &&
    rowsBeside[node] + sizes[node] <= LARGEST_PIVOT;
  const rowsShutOutBy = (node: number) => {
    let rows = 0;
    for (let at = start[node]; at < start[node + 1]; at++) {
      if (cliqueOf[items[at]] === NONE && rowsBeside[items[at]] === 0) rows += sizes[items[at]];
    }
    return rows;
  };

  // First fit, in which a clique grows only by a node that brings as many rows as it shuts out.
  for (const node of order) {
    if (cliqueOf[node] !== NONE || rowsBeside[node] > 0 || sizes[node] > LARGEST_PIVOT) continue;
    join(node, node);
    for (let at = start[node]; at < start[node + 1]; at++) {
      if (canJoin(items[at]) && rowsShutOutBy(items[at]) <= sizes[items[at]]) join(items[at], node);
    }
  }
  // Now every node is beside a clique, so joining one shuts out nothing.
  for (const node of order) if (canJoin(node)) join(node, cliqueBeside[node]);
  return cliqueOf;
}

/** The nodes, in ascending order of their neighbours' rows for each row of their own. */
function byDegree({ sizes, neighbors: { start, items } }: BlockGraph): Int32Array {
  const degrees = new Float64Array(sizes.length);
  for (let node = 0; node < sizes.length; node++) {
    for (let at = start[node]; at < start[node + 1]; at++) degrees[node] += sizes[items[at]];
    degrees[node] /= sizes[node];
  }
  return sizes.map((_, node) => node).sort((one, other) => degrees[one] - degrees[other] || one - other);
}
