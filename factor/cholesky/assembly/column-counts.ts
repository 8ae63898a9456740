import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Lists } from '../../ordering/assembly/block-graph.ts';
import { ROOT } from '../elimination-tree.ts';
import type { Postorder } from './elimination-tree.ts';

/** What each node's column of the factor has below its diagonal block. */
export class ColumnCounts {
  blocks!: Ints;
  rows!: Ints;
}

/**
 * Counts the factor without forming it, after Gilbert, Ng and Peyton (1994), in near O(links). A row of the factor
 * covers a subtree of the elimination tree. It is counted at that subtree's leaves, taken off again where their paths
 * meet and at its root, and the sums over subtrees give the columns.
 */
export function columnCounts(neighbors: Lists, sizes: Ints, parent: Ints, runs: Postorder): ColumnCounts {
  const count = neighbors.count;
  const start = neighbors.start;
  const items = neighbors.items;
  const nodes = runs.nodes;
  const DONE = count;
  const blocks = ints(count);
  const rows = ints(count);
  /** For each row, the step at which it was last met. */
  const lastMet = ints(count, -1);
  /** Leads from a finished node towards its lowest unfinished ancestor. */
  const shortcut = ints(count, ROOT);
  for (let step = 0; step < count; step++) {
    const node = nodes[step];
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      const row = items[at];
      const met = lastMet[row];
      if (met === DONE) continue;
      lastMet[row] = step;
      if (met >= runs.first[node]) continue;
      const stop = met < 0 ? row : lowestUnfinished(shortcut, nodes[met]);
      blocks[node]++;
      blocks[stop]--;
      rows[node] += sizes[row];
      rows[stop] -= sizes[row];
    }
    lastMet[node] = DONE;
    shortcut[node] = parent[node];
    if (parent[node] === ROOT) continue;
    blocks[parent[node]] += blocks[node];
    rows[parent[node]] += rows[node];
  }
  return { blocks, rows };
}

function lowestUnfinished(shortcut: Ints, from: i32): i32 {
  let top = from;
  while (shortcut[top] !== ROOT) top = shortcut[top];
  for (let node = from; node !== top;) {
    const next = shortcut[node];
    shortcut[node] = top;
    node = next;
  }
  return top;
}
