import type { WeightedGraph } from './weighted-graph.ts';

/** A graph in a series of ever smaller ones. */
export interface Level extends WeightedGraph {
  /** For each entry of `items`, how many links of the first graph it stands for. */
  readonly strengths: Int32Array;
}

export interface Coarsening {
  readonly coarse: Level;
  /** For each node of the finer graph, the coarse one that it is part of. */
  readonly coarseOf: Int32Array;
}

const UNMATCHED = -1;

/** Merges nodes in pairs along their strongest links (Karypis and Kumar, 1998), up to the weight `heaviest`. O(links). */
export function coarsen(fine: Level, heaviest: number): Coarsening {
  const mate = match(fine, heaviest);
  const coarseOf = new Int32Array(fine.count);
  let count = 0;
  for (let node = 0; node < fine.count; node++) if (mate[node] >= node) coarseOf[node] = coarseOf[mate[node]] = count++;
  return { coarse: contract(fine, mate, coarseOf, count), coarseOf };
}

/** A node that finds no mate is its own. Strength is taken per weight, so that light nodes do not get left behind. */
function match({ count, start, items, weights, strengths }: Level, heaviest: number): Int32Array {
  const mate = new Int32Array(count).fill(UNMATCHED);
  for (let node = 0; node < count; node++) {
    if (mate[node] !== UNMATCHED) continue;
    const room = heaviest - weights[node];
    let best = node;
    let bestRating = 0;
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      const other = items[at];
      if (mate[other] !== UNMATCHED || weights[other] > room) continue;
      const rating = strengths[at] / weights[other];
      if (rating <= bestRating) continue;
      best = other;
      bestRating = rating;
    }
    mate[node] = best;
    mate[best] = node;
  }
  return mate;
}

function contract(fine: Level, mate: Int32Array, coarseOf: Int32Array, count: number): Level {
  const start = new Int32Array(count + 1);
  const items = new Int32Array(fine.start[fine.count]);
  const strengths = new Int32Array(items.length);
  const weights = new Int32Array(count);
  const lastListedAt = new Int32Array(count).fill(-1);
  for (let first = 0, to = 0; first < fine.count; first++) {
    if (mate[first] < first) continue;
    const own = coarseOf[first];
    const begin = to;
    for (let node = first; ; node = mate[first]) {
      weights[own] += fine.weights[node];
      for (let at = fine.start[node], end = fine.start[node + 1]; at < end; at++) {
        const other = coarseOf[fine.items[at]];
        if (other === own) continue;
        if (lastListedAt[other] < begin) items[(lastListedAt[other] = to++)] = other;
        strengths[lastListedAt[other]] += fine.strengths[at];
      }
      if (node === mate[first]) break;
    }
    start[own + 1] = to;
  }
  return { count, start, items, weights, strengths };
}
