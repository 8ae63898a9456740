import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { markAllocations, release } from '../../../blockmatrix/wasm/assembly/host.ts';

/** Lists of integers laid end to end: list `i` is `items[start[i]]` up to `items[start[i + 1]]`. */
export class Lists {
  count!: i32;
  start!: Ints;
  items!: Ints;
}

/** The structure of a symmetric block matrix, with one node for each block column. */
export class BlockGraph {
  /** Scalar columns in each node. */
  sizes!: Ints;
  /** Each node's neighbours, in no order. A link is listed at both ends, once, and no node lists itself. */
  neighbors!: Lists;
  /** Sets of nodes that are all linked to each other without being listed as neighbours. Sets may overlap. */
  cliques!: Lists;
}

/** The blocks of a symmetric matrix, in either triangle. Column `c` has `rows[begin[c]]` up to `rows[end[c]]`. */
export class BlockColumns {
  sizes!: Ints;
  begin!: Ints;
  end!: Ints;
  rows!: Ints;
}

/** Neighbour lists from the links `first[i]`–`second[i]`, of which repeats and self-links are dropped. O(links). */
export function neighborLists(count: i32, first: Ints, second: Ints): Lists {
  const start = ints(count + 1);
  for (let link = first.length - 1; link >= 0; link--) {
    start[first[link]]++;
    start[second[link]]++;
  }
  const items = ints(accumulate(start));
  for (let link = first.length - 1; link >= 0; link--) {
    items[--start[first[link]]] = second[link];
    items[--start[second[link]]] = first[link];
  }
  return withoutRepeats(count, start, items);
}

/** O(blocks). */
export function graphOfColumns(columns: BlockColumns): BlockGraph {
  const rows = columns.rows;
  const count = columns.sizes.length;
  const start = ints(count + 1);
  for (let column = 0; column < count; column++) {
    for (let entry = columns.begin[column], end = columns.end[column]; entry < end; entry++) {
      const row = rows[entry];
      if (row === column) continue;
      start[row]++;
      start[column]++;
    }
  }
  const items = ints(accumulate(start));
  for (let column = count - 1; column >= 0; column--) {
    for (let entry = columns.end[column] - 1, begin = columns.begin[column]; entry >= begin; entry--) {
      const row = rows[entry];
      if (row === column) continue;
      items[--start[row]] = column;
      items[--start[column]] = row;
    }
  }
  const cliques: Lists = { count: 0, start: ints(1), items: ints(0) };
  return { sizes: columns.sizes, neighbors: withoutRepeats(count, start, items), cliques };
}

/** Turns the lengths of lists into their ends, from which they are then filled backwards. Returns the total. */
export function accumulate(lengths: Ints): i32 {
  let total = 0;
  for (let list = 0, count = lengths.length; list < count; list++) lengths[list] = total += lengths[list];
  return total;
}

function withoutRepeats(count: i32, start: Ints, items: Ints): Lists {
  const mark = markAllocations();
  const lastListedBy = ints(count, -1);
  let kept = 0;
  for (let node = 0; node < count; node++) {
    const begin = start[node];
    const end = start[node + 1];
    start[node] = kept;
    lastListedBy[node] = node;
    for (let at = begin; at < end; at++) {
      const other = items[at];
      if (lastListedBy[other] === node) continue;
      lastListedBy[other] = node;
      items[kept++] = other;
    }
  }
  start[count] = kept;
  items.length = kept;
  release(mark);
  return { count, start, items };
}
