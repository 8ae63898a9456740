import type { Lists } from '../ordering/block-graph.ts';
import type { Scratch } from '../scratch.ts';

export const ROOT = -1;

/** Each node's parent: the first node after it that its column of the factor reaches. Liu's algorithm, near O(links). */
export function eliminationTree({ count, start, items }: Lists, order: Int32Array, scratch: Scratch): Int32Array {
  const UNSEEN = -2;
  const parent = scratch.int32(count, ROOT);
  const ancestor = scratch.int32(count, UNSEEN);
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

export interface Postorder {
  /** Children before parents, so that every subtree is one contiguous run. */
  readonly nodes: Int32Array;
  /** For each node, where the run of its subtree begins. */
  readonly first: Int32Array;
}

/**
 * `order` must have children before parents too. The child with the largest subtree goes first, so that no sibling's
 * update matrix waits on the stack while that is factorised. The others keep their order. O(n), no recursion.
 */
export function postorder(parent: Int32Array, order: Int32Array, scratch: Scratch): Postorder {
  const NONE = -1;
  const count = order.length;
  const sizes = scratch.int32(count, 1);
  const largestChild = scratch.int32(count, NONE);
  for (let step = 0; step < count; step++) {
    const node = order[step];
    const above = parent[node];
    if (above === ROOT) continue;
    sizes[above] += sizes[node];
    if (largestChild[above] === NONE || sizes[node] > sizes[largestChild[above]]) largestChild[above] = node;
  }
  // From the top down, each of the others takes the end of what is left of its parent's run.
  const nodes = scratch.int32(count);
  const first = scratch.int32(count);
  let rootsLeft = count;
  for (let step = count - 1; step >= 0; step--) {
    const node = order[step];
    const above = parent[node];
    if (above === ROOT) first[node] = rootsLeft -= sizes[node];
    else if (node === largestChild[above]) first[node] = first[above];
    else first[node] = first[above] + (sizes[above] -= sizes[node]);
    nodes[first[node] + --sizes[node]] = node;
  }
  return { nodes, first };
}
