import type { Scratch } from '../scratch.ts';
import { ROOT } from './elimination-tree.ts';

/** What a front costs besides its arithmetic, in flops. Chosen on the batch benchmark, which is flat around them. */
export interface FrontCosts {
  /** Once for each front. */
  readonly front: number;
  /** For each entry of its update matrix, which is cleared, written and added to the parent. */
  readonly updateEntry: number;
  /** For each entry of its panel, which is cleared, kept, and read by the solves. */
  readonly panelEntry: number;
}

export const BATCH_COSTS: FrontCosts = { front: 1500, updateEntry: 12, panelEntry: 20 };

/** The flops of eliminating so many columns with so many rows below them. */
export function frontFlops(columns: number, rows: number): number {
  return columns * ((columns * columns) / 3 + columns * rows + rows * rows);
}

/**
 * Relaxed supernodes: merges a node into its parent's front wherever computing with the extra zeros costs less than a
 * front of its own. Returns for each node the topmost node of its front. `nodes` is a postorder. O(n).
 */
export function supernodes(
  parent: Int32Array,
  nodes: Int32Array,
  sizes: Int32Array,
  rows: Int32Array,
  costs: FrontCosts,
  scratch: Scratch,
): Int32Array {
  const NONE = -1;
  const count = nodes.length;
  const columns = scratch.int32(count);
  const top = scratch.int32(count);
  // The child with the most rows heads its parent's list, because it adds the fewest zeros.
  const firstChild = scratch.int32(count, NONE);
  const sibling = scratch.int32(count, NONE);
  for (let step = 0; step < count; step++) {
    const node = nodes[step];
    top[node] = node;
    columns[node] = sizes[node];
    for (let child = firstChild[node]; child !== NONE; child = sibling[child]) {
      if (!paysToMerge(columns[child], rows[child], columns[node] + rows[node], costs)) continue;
      top[child] = node;
      columns[node] += columns[child];
    }
    if (parent[node] === ROOT) continue;
    const head = firstChild[parent[node]];
    if (head === NONE || rows[node] >= rows[head]) {
      sibling[node] = head;
      firstChild[parent[node]] = node;
    } else {
      sibling[node] = sibling[head];
      sibling[head] = node;
    }
  }
  for (let step = count - 1; step >= 0; step--) top[nodes[step]] = top[top[nodes[step]]];
  return top;
}

function paysToMerge(columns: number, rows: number, mergedRows: number, costs: FrontCosts): boolean {
  const zeros = columns * (mergedRows - rows);
  const loss = zeros * (columns + mergedRows + rows + costs.panelEntry);
  return loss <= costs.front + (costs.updateEntry * rows * rows) / 2;
}
