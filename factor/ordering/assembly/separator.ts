import { bytes, ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { markAllocations, release } from '../../../blockmatrix/wasm/assembly/host.ts';
import { coarsen, type Level } from './coarsen.ts';
import { SEPARATOR, SeparatorRefiner } from './refine-separator.ts';
import { totalWeight, type WeightedGraph } from './weighted-graph.ts';

/** Coarsening ends at about so many nodes. */
const COARSEST = 100;
/** It also ends at a step that keeps more than this share of the nodes, as happens round the hub of a star. */
const STALLED = 0.9;
/** Separators grown on the coarsest graph. More gain under 1% of the flops. */
const SEEDS = 4;
/** They are all refined until the graph has this share of its nodes, since a coarse one says little of their worth. */
const RIVALRY_SHARE = 0.1;

/** One in a list of rivals. */
class Split {
  sides!: Bytes;
  cost!: f64;
  next!: Split | null;
}

/**
 * Light nodes whose removal leaves a connected graph in two parts of like weight, or none if it finds no such nodes.
 * They are found on a coarse copy and refined on the way back (Hendrickson and Rothberg, 1998). Near O(links).
 */
export function findSeparator(graph: WeightedGraph): Ints {
  const separator = ints(graph.count);
  const mark = markAllocations();
  const refiner = new SeparatorRefiner(graph.count);
  const splits = multilevelSplits(graph, refiner);
  // The best cuts of a lattice run along its diagonals, which coarsening blurs and a breadth-first front follows.
  append(splits, grownSplit(graph, 0, refiner));
  append(splits, grownSplit(graph, graph.count - 1, refiner));
  const best = cheapest(splits);
  let size = 0;
  if (best.cost < Infinity) {
    for (let node = 0; node < graph.count; node++) if (best.sides[node] === SEPARATOR) separator[size++] = node;
  }
  separator.length = size;
  release(mark);
  return separator;
}

function multilevelSplits(graph: WeightedGraph, refiner: SeparatorRefiner): Split {
  let level = coarsest(graph);
  let splits = grownSplit(level.graph, 0, refiner);
  for (let seed = 1; seed < SEEDS; seed++) {
    append(splits, grownSplit(level.graph, (seed * level.graph.count) / SEEDS, refiner));
  }
  for (let finer = level.finer; finer; finer = level.finer) {
    if (finer.graph.count > RIVALRY_SHARE * graph.count) {
      splits = cheapest(splits);
      splits.next = null;
    } else dropRepeats(splits);
    for (let split: Split | null = splits; split; split = split.next) {
      split.sides = project(split.sides, level.coarseOf);
      split.cost = refiner.refine(finer.graph, split.sides);
    }
    level = finer;
  }
  return splits;
}

/** The last of the graph's ever coarser copies. */
function coarsest(graph: WeightedGraph): Level {
  const heaviest = totalWeight(graph) / (COARSEST / 2);
  let level: Level = { graph, strengths: ints(graph.start[graph.count], 1), finer: null, coarseOf: ints(0) };
  while (level.graph.count > COARSEST) {
    const coarse = coarsen(level, heaviest);
    if (coarse.graph.count > STALLED * level.graph.count) break;
    level = coarse;
  }
  return level;
}

function grownSplit(graph: WeightedGraph, seed: i32, refiner: SeparatorRefiner): Split {
  const sides = growHalf(graph, seed);
  return { sides, cost: refiner.refine(graph, sides), next: null };
}

/** Side 0 grows breadth first from `seed` until it is as heavy as side 1, and its frontier is the separator. */
function growHalf(graph: WeightedGraph, seed: i32): Bytes {
  const items = graph.items;
  const weights = graph.weights;
  const sides = bytes(graph.count);
  memory.fill(changetype<usize>(sides), 1, graph.count);
  const queue = ints(graph.count);
  queue[0] = seed;
  let lead = totalWeight(graph) - weights[seed];
  sides[seed] = SEPARATOR;
  for (let head = 0, size = 1; head < size && lead > 0; head++) {
    const node = queue[head];
    sides[node] = 0;
    lead -= weights[node];
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      const other = items[at];
      if (sides[other] !== 1) continue;
      sides[other] = SEPARATOR;
      lead -= weights[other];
      queue[size++] = other;
    }
  }
  return sides;
}

function project(coarseSides: Bytes, coarseOf: Ints): Bytes {
  const count = coarseOf.length;
  const sides = bytes(count);
  for (let node = 0; node < count; node++) sides[node] = coarseSides[coarseOf[node]];
  return sides;
}

function append(splits: Split, split: Split): void {
  let last = splits;
  for (let next = last.next; next; next = last.next) last = next;
  last.next = split;
}

function cheapest(splits: Split): Split {
  const rest = splits.next;
  const best = rest ? cheapest(rest) : splits;
  return best.cost < splits.cost ? best : splits;
}

/** Splits of the same cost are taken to be the same. */
function dropRepeats(splits: Split): void {
  const rest = withoutCost(splits.next, splits.cost);
  splits.next = rest;
  if (rest) dropRepeats(rest);
}

function withoutCost(splits: Split | null, cost: f64): Split | null {
  if (!splits) return null;
  splits.next = withoutCost(splits.next, cost);
  return splits.cost === cost ? splits.next : splits;
}
