import { bytes, ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { rootOf, unite } from '../../../graph/assembly/components.ts';
import { FIXED_POSE, NO_POSE, type Links } from './pose-graph.ts';

const TIED = -1;

/** The sets of poses that links join to each other, but to no fixed pose and no prior. */
class Pieces {
  count!: i32;
  /** By vertex, its piece, or −1. */
  pieceOf!: Ints;
}

export function findPieces(links: Links): Pieces {
  const world = links.world;
  const leader = ints(world + 1);
  for (let node = 0; node <= world; node++) leader[node] = node;
  for (let link = 0; link < links.count; link++) unite(leader, links.from[link], links.to[link]);
  const isTied = bytes(world + 1);
  for (let node = 0; node <= world; node++) {
    if (node === world || links.kinds[node] === FIXED_POSE) isTied[rootOf(leader, node)] = 1;
  }
  // A leader always has a lower index, so it has its number by the time that it is asked.
  let count = 0;
  for (let node = 0; node < world; node++) {
    if (leader[node] !== node) leader[node] = leader[leader[node]];
    else leader[node] = isTied[node] || links.kinds[node] === NO_POSE ? TIED : count++;
  }
  leader.length = world;
  return { count, pieceOf: leader };
}
