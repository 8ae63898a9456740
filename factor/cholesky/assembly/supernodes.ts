import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { ROOT } from '../elimination-tree.ts';
import { FRONT_COST, PANEL_ENTRY_COST, UPDATE_ENTRY_COST } from '../front-cost.ts';

// The factor of so many nodes is far beyond any cache, and each of its pages has to be faulted in. Charging that for a
// zero makes a simulated town's factor 8% smaller, for 1% more of the other costs.
const LARGE_NODES = 1 << 16;
const LARGE_ZERO_COST = 150;

/**
 * Relaxed supernodes: merges a node into its parent's front wherever computing with the extra zeros costs less than a
 * front of its own. Returns for each node the topmost node of its front. `nodes` is a postorder. Nodes of
 * different `groups` never share a front. O(n).
 */
export function supernodes(parent: Ints, nodes: Ints, sizes: Ints, rows: Ints, groups: Ints | null): Ints {
  const NONE = -1;
  const count = nodes.length;
  const zeroCost = count < LARGE_NODES ? PANEL_ENTRY_COST : LARGE_ZERO_COST;
  const columns = ints(count);
  const top = ints(count);
  // The child with the most rows heads its parent's list, because it adds the fewest zeros.
  const firstChild = ints(count, NONE);
  const sibling = ints(count, NONE);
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

function paysToMerge(columns: f64, rows: f64, mergedRows: f64, zeroCost: f64): bool {
  const zeros = columns * (mergedRows - rows);
  const loss = zeros * (columns + mergedRows + rows + zeroCost);
  return loss <= FRONT_COST + (UPDATE_ENTRY_COST * rows * rows) / 2;
}
