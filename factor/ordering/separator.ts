import { coarsen, type Level } from './coarsen.ts';
import { SEPARATOR, type SeparatorRefiner } from './refine-separator.ts';
import { totalWeight, type WeightedGraph } from './weighted-graph.ts';

/** Coarsening ends at about so many nodes. */
const COARSEST = 100;
/** It also ends at a step that keeps more than this share of the nodes, as happens round the hub of a star. */
const STALLED = 0.9;
/** Separators grown on the coarsest graph. More gain under 1% of the flops. */
const SEEDS = 4;
/** They are all refined until the graph has this share of its nodes, since a coarse one says little of their worth. */
const RIVALRY_SHARE = 0.1;

interface Split {
  readonly sides: Uint8Array;
  readonly cost: number;
}

/**
 * Light nodes whose removal leaves a connected graph in two parts of like weight, or none if it finds no such nodes.
 * They are found on a coarse copy and refined on the way back (Hendrickson and Rothberg, 1998). Near O(links).
 */
export function findSeparator(graph: WeightedGraph, refiner: SeparatorRefiner): Int32Array {
  const { levels, coarseOf } = hierarchy(graph);
  const refined = (level: WeightedGraph, sides: Uint8Array): Split => ({ sides, cost: refiner.refine(level, sides) });
  const coarsest = levels[levels.length - 1];
  let splits = Array.from({ length: SEEDS }, (_, seed) =>
    refined(coarsest, growHalf(coarsest, Math.floor((seed * coarsest.count) / SEEDS))),
  );
  for (let level = levels.length - 2; level >= 0; level--) {
    splits = levels[level].count > RIVALRY_SHARE * graph.count ? [cheapest(splits)] : distinct(splits);
    splits = splits.map(({ sides }) => refined(levels[level], project(sides, coarseOf[level])));
  }
  // The best cuts of a lattice run along its diagonals, which coarsening blurs and a breadth-first front follows.
  for (const end of [0, graph.count - 1]) splits.push(refined(graph, growHalf(graph, end)));
  const { sides, cost } = cheapest(splits);
  const separator = [];
  if (cost < Infinity)
    for (let node = 0; node < graph.count; node++) if (sides[node] === SEPARATOR) separator.push(node);
  return Int32Array.from(separator);
}

/** The graph and its ever coarser copies, with the map from each to the next. */
function hierarchy(graph: WeightedGraph): { levels: Level[]; coarseOf: Int32Array[] } {
  const { count, start, items, weights } = graph;
  const heaviest = (2 * totalWeight(graph)) / COARSEST;
  const levels: Level[] = [{ count, start, items, weights, strengths: new Int32Array(start[count]).fill(1) }];
  const coarseOf = [];
  for (let fine = levels[0]; fine.count > COARSEST; fine = levels[levels.length - 1]) {
    const step = coarsen(fine, heaviest);
    if (step.coarse.count > STALLED * fine.count) break;
    levels.push(step.coarse);
    coarseOf.push(step.coarseOf);
  }
  return { levels, coarseOf };
}

/** Side 0 grows breadth first from `seed` until it is as heavy as side 1, and its frontier is the separator. */
function growHalf(graph: WeightedGraph, seed: number): Uint8Array {
  const { count, start, items, weights } = graph;
  const sides = new Uint8Array(count).fill(1);
  const queue = new Int32Array(count);
  queue[0] = seed;
  let lead = totalWeight(graph) - weights[seed];
  sides[seed] = SEPARATOR;
  for (let head = 0, size = 1; head < size && lead > 0; head++) {
    const node = queue[head];
    sides[node] = 0;
    lead -= weights[node];
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      if (sides[items[at]] !== 1) continue;
      sides[items[at]] = SEPARATOR;
      lead -= weights[items[at]];
      queue[size++] = items[at];
    }
  }
  return sides;
}

function project(coarseSides: Uint8Array, coarseOf: Int32Array): Uint8Array {
  const sides = new Uint8Array(coarseOf.length);
  for (let node = 0; node < sides.length; node++) sides[node] = coarseSides[coarseOf[node]];
  return sides;
}

function cheapest(splits: readonly Split[]): Split {
  return splits.reduce((best, split) => (split.cost < best.cost ? split : best));
}

/** Splits of the same cost are taken to be the same. */
function distinct(splits: readonly Split[]): Split[] {
  return splits.filter((split, at) => splits.findIndex(({ cost }) => cost === split.cost) === at);
}
