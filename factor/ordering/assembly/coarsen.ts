import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { markAllocations, release } from '../../../blockmatrix/wasm/assembly/host.ts';
import type { WeightedGraph } from './weighted-graph.ts';

/** A graph in a series of ever smaller ones. */
export class Level {
  graph!: WeightedGraph;
  /** For each entry of `items`, how many links of the first graph it stands for. */
  strengths!: Ints;
  finer!: Level | null;
  /** For each node of the finer graph, the one of this that it is part of. */
  coarseOf!: Ints;
}

const UNMATCHED = -1;

/** Merges nodes in pairs along their strongest links (Karypis and Kumar, 1998), up to the weight `heaviest`. O(links). */
export function coarsen(fine: Level, heaviest: i32): Level {
  const mate = match(fine, heaviest);
  const coarseOf = ints(mate.length);
  let count = 0;
  for (let node = 0, end = mate.length; node < end; node++) {
    if (mate[node] < node) continue;
    coarseOf[node] = count;
    coarseOf[mate[node]] = count++;
  }
  return contract(fine, mate, coarseOf, count);
}

/** A node that finds no mate is its own. Strength is taken per weight, so that light nodes do not get left behind. */
function match(level: Level, heaviest: i32): Ints {
  const graph = level.graph;
  const items = graph.items;
  const weights = graph.weights;
  const mate = ints(graph.count, UNMATCHED);
  for (let node = 0; node < graph.count; node++) {
    if (mate[node] !== UNMATCHED) continue;
    const room = heaviest - weights[node];
    let best = node;
    let bestRating: f64 = 0;
    for (let at = graph.start[node], end = graph.start[node + 1]; at < end; at++) {
      const other = items[at];
      if (mate[other] !== UNMATCHED || weights[other] > room) continue;
      const rating = f64(level.strengths[at]) / weights[other];
      if (rating <= bestRating) continue;
      best = other;
      bestRating = rating;
    }
    mate[node] = best;
    mate[best] = node;
  }
  return mate;
}

function contract(finer: Level, mate: Ints, coarseOf: Ints, count: i32): Level {
  const fine = finer.graph;
  const start = ints(count + 1);
  const items = ints(fine.start[fine.count]);
  const strengths = ints(items.length);
  const weights = ints(count);
  const mark = markAllocations();
  const lastListedAt = ints(count, -1);
  for (let first = 0, to = 0; first < fine.count; first++) {
    if (mate[first] < first) continue;
    const own = coarseOf[first];
    const begin = to;
    for (let node = first; ; node = mate[first]) {
      weights[own] += fine.weights[node];
      for (let at = fine.start[node], end = fine.start[node + 1]; at < end; at++) {
        const other = coarseOf[fine.items[at]];
        if (other === own) continue;
        if (lastListedAt[other] < begin) {
          lastListedAt[other] = to;
          items[to++] = other;
        }
        strengths[lastListedAt[other]] += finer.strengths[at];
      }
      if (node === mate[first]) break;
    }
    start[own + 1] = to;
  }
  release(mark);
  return { graph: { count, start, items, weights }, strengths, finer, coarseOf };
}
