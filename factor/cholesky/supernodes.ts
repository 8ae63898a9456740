import type { Scratch } from '../scratch.ts';
import { ROOT } from './elimination-tree.ts';

// What a front costs besides its arithmetic, in flops. Chosen on the batch benchmark, which is flat around them.
const FRONT_COST = 1500;
/** An entry of the update matrix is cleared, written and added to the parent. */
const UPDATE_ENTRY_COST = 12;
/** An entry of the panel is cleared, kept, and read by the solves. */
const PANEL_ENTRY_COST = 20;
/**
 * The factor of so many nodes is far beyond any cache, and each of its pages has to be faulted in. Charging that for a
 * zero makes a simulated town's factor 8% smaller, for 1% more of the costs above.
 */
const LARGE = { nodes: 2 ** 16, zeroCost: 150 };

/** The flops of eliminating so many columns with so many rows below them. */
export function frontFlops(columns: number, rows: number): number {
  return columns * ((columns * columns) / 3 + columns * rows + rows * rows);
}

/** The time that a front takes in all, in the same unit. */
export function frontCost(columns: number, rows: number): number {
  const entries = PANEL_ENTRY_COST * columns * (columns / 2 + rows) + (UPDATE_ENTRY_COST * rows * rows) / 2;
  return FRONT_COST + entries + frontFlops(columns, rows);
}

/**
 * Relaxed supernodes: merges a node into its parent's front wherever computing with the extra zeros costs less than a
 * front of its own. Returns for each node the topmost node of its front. `nodes` is a postorder. Nodes of
 * different `groups` never share a front. O(n).
 */
export function supernodes(
  parent: Int32Array,
  nodes: Int32Array,
  sizes: Int32Array,
  rows: Int32Array,
  groups: Int32Array | undefined,
  scratch: Scratch,
): Int32Array {
  const NONE = -1;
  const count = nodes.length;
  const zeroCost = count < LARGE.nodes ? PANEL_ENTRY_COST : LARGE.zeroCost;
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
      if (groups && groups[child] !== groups[node]) continue;
      if (!paysToMerge(columns[child], rows[child], columns[node] + rows[node], zeroCost)) continue;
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

function paysToMerge(columns: number, rows: number, mergedRows: number, zeroCost: number): boolean {
  const zeros = columns * (mergedRows - rows);
  const loss = zeros * (columns + mergedRows + rows + zeroCost);
  return loss <= FRONT_COST + (UPDATE_ENTRY_COST * rows * rows) / 2;
}
