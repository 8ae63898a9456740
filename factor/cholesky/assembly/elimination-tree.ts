import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Lists } from '../../ordering/assembly/block-graph.ts';
import { ROOT } from '../elimination-tree.ts';

/** Each node's parent: the first node after it that its column of the factor reaches. Liu's algorithm, near O(links). */
export function eliminationTree(neighbors: Lists, order: Ints): Ints {
  const UNSEEN = -2;
  const count = neighbors.count;
  const start = neighbors.start;
  const items = neighbors.items;
  const parent = ints(count, ROOT);
  const ancestor = ints(count, UNSEEN);
  for (let step = 0; step < count; step++) {
    const node = order[step];
    ancestor[node] = node;
    for (let at = start[node], end = start[node + 1]; at < end; at++) {
      let below = items[at];
      while (ancestor[below] !== UNSEEN && ancestor[below] !== node) {
        const next = ancestor[below];
        ancestor[below] = node;
        if (next === below) parent[below] = node;
        below = next;
      }
    }
  }
  return parent;
}

export class Postorder {
  /** Children before parents, so that every subtree is one contiguous run. */
  nodes!: Ints;
  /** For each node, where the run of its subtree begins. */
  first!: Ints;
}

/**
 * `order` must have children before parents too. The child with the largest subtree goes first, so that no sibling's
 * update matrix waits on the stack while that is factorised. The others keep their order. O(n), no recursion.
 */
export function postorder(parent: Ints, order: Ints): Postorder {
  const NONE = -1;
  const count = order.length;
  const sizes = ints(count, 1);
  const largestChild = ints(count, NONE);
  for (let step = 0; step < count; step++) {
    const node = order[step];
    const above = parent[node];
    if (above === ROOT) continue;
    sizes[above] += sizes[node];
    if (largestChild[above] === NONE || sizes[node] > sizes[largestChild[above]]) largestChild[above] = node;
  }
  // From the top down, each of the others takes the end of what is left of its parent's run.
  const nodes = ints(count);
  const first = ints(count);
  let rootsLeft = count;
  for (let step = count - 1; step >= 0; step--) {
    const node = order[step];
    const above = parent[node];
    if (above === ROOT) first[node] = rootsLeft -= sizes[node];
    else if (node === largestChild[above]) first[node] = first[above];
    else {
      sizes[above] -= sizes[node];
      first[node] = first[above] + sizes[above];
    }
    sizes[node]--;
    nodes[first[node] + sizes[node]] = node;
  }
  return { nodes, first };
}
