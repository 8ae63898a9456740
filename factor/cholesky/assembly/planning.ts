/** The passes that order and analyse. */

import type { Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { graphOfColumns, type BlockColumns, type BlockGraph } from '../../ordering/assembly/block-graph.ts';
import { minimumDegree } from '../../ordering/assembly/minimum-degree.ts';
import { nestedDissection } from '../../ordering/assembly/nested-dissection.ts';
import { analyze, type Plan } from './analyze.ts';

export { neighborLists } from '../../ordering/assembly/block-graph.ts';
export { minimumDegree } from '../../ordering/assembly/minimum-degree.ts';
export { analyze } from './analyze.ts';

// The cost of a factorisation above which dissection repays its time. That is about 1.5 µs a link and some 5 ms to
// compile, and saves a quarter of two factorisations. On torus3D and a simulated sphere of 10,000 poses it gains twice
// its time; on sphere2500, isam_torus10000, cubicle and simulated towns of up to a million poses it does not repay it.
const WORTH_DISSECTING: f64 = 2e8;
const WORTH_DISSECTING_PER_LINK: f64 = 8e4;
const GIB: f64 = 1_073_741_824;
/** From this size on, a factor is what limits its problem, and the smaller one wins. */
const CROWDED_BYTES = 2 * GIB;
/** No order would bring a factor of this size down to 4 GiB. */
const HOPELESS_BYTES = 16 * GIB;

export function planColumns(columns: BlockColumns, groups: Ints | null): Plan {
  return planGraph(graphOfColumns(columns), groups, null);
}

/** By minimum degree, whose order may be known already, or by nested dissection where that is worth trying and better. */
export function planGraph(graph: BlockGraph, groups: Ints | null, greedyOrder: Ints | null): Plan {
  const greedy = analyze(graph, greedyOrder ? greedyOrder : minimumDegree(graph, groups).order, null);
  const isCrowded = greedy.bytes > CROWDED_BYTES;
  const links = graph.neighbors.start[graph.neighbors.count] / 2;
  const repays = greedy.cost > WORTH_DISSECTING + WORTH_DISSECTING_PER_LINK * links;
  if (greedy.bytes > HOPELESS_BYTES || !(repays || isCrowded)) return greedy;
  const dissected = analyze(graph, nestedDissection(graph, groups), null);
  return (isCrowded ? dissected.bytes < greedy.bytes : dissected.cost < greedy.cost) ? dissected : greedy;
}
