import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import type { Lists } from '../ordering/block-graph.ts';
import { NONE, type Partition } from './partition.ts';
import type { BlockPattern } from './pattern.ts';

/**
 * Where the terms of the Schur complement S = A − W·D⁻¹·Wᵀ go. A *pair* is a link of a pivot with an earlier link of
 * that pivot to another kept node. Its product goes to the block of S with the first link's rows, so every block has one
 * owner, the kept node of its rows, and is summed in the order of the pivots.
 */
export interface Schedule {
  /** The lower triangle of S, with a node for each kept one. Block `i` is the diagonal one of node `i`. */
  readonly reduced: BlockPattern;
  /** By link, the block of S for each of its pairs, in the order of the earlier links. */
  readonly pairs: Lists;
  /** For each of the partition's `keptBlocks`, the block of S that it is added to. */
  readonly copies: Int32Array;
}

/** O(pairs + blocks). */
export function schedule(partition: Partition): Schedule {
  const { pattern, kept, links, linkPivots, linksOfKept, keptBlocks } = partition;
  const pairs = emptyPairs(links);
  const blocks = new RowBlocks(kept.length);
  const { first, next, columnOf } = keptBlocksByRow(partition);
  const copies = new Int32Array(keptBlocks.length);
  for (let row = 0; row < kept.length; row++) {
    blocks.beginRow(row);
    for (let at = first[row]; at !== NONE; at = next[at]) copies[at] = blocks.at(columnOf[at]);
    for (let at = linksOfKept.start[row], last = linksOfKept.start[row + 1]; at < last; at++) {
      const link = linksOfKept.items[at];
      let earlier = links.start[linkPivots[link]];
      for (let pair = pairs.start[link], end = pairs.start[link + 1]; pair < end; pair++) {
        pairs.items[pair] = blocks.at(links.items[earlier++]);
      }
    }
  }
  return { reduced: { ...blocks.coordinates(), sizes: kept.map((node) => pattern.sizes[node]) }, pairs, copies };
}

/** The number of pairs and the arithmetic of their products, without listing them. O(links). */
export function countProducts({ pattern, pivots, kept, links }: Partition): { pairs: number; flops: number } {
  const { sizes } = pattern;
  let pairs = 0;
  let flops = 0;
  for (let pivot = 0; pivot < pivots.length; pivot++) {
    const count = links.start[pivot + 1] - links.start[pivot];
    const size = sizes[pivots[pivot]];
    let rows = 0;
    for (let link = links.start[pivot]; link < links.start[pivot + 1]; link++) rows += sizes[kept[links.items[link]]];
    pairs += (count * (count - 1)) / 2;
    flops += size * rows * (rows + 2 * size);
  }
  return { pairs, flops };
}

function emptyPairs({ count, start, items }: Lists): Lists {
  const pairStart = new Int32Array(items.length + 1);
  for (let pivot = 0; pivot < count; pivot++) {
    for (let link = start[pivot], earlier = 0; link < start[pivot + 1]; link++) {
      if (link > start[pivot] && items[link] !== items[link - 1]) earlier = link - start[pivot];
      pairStart[link + 1] = pairStart[link] + earlier;
    }
  }
  return { count: items.length, start: pairStart, items: new Int32Array(pairStart[items.length]) };
}

/** Linked lists of the positions in `keptBlocks`, by the row of S that they go to. */
function keptBlocksByRow({ pattern, kept, keptAs, keptBlocks }: Partition) {
  const first = new Int32Array(kept.length).fill(NONE);
  const next = new Int32Array(keptBlocks.length);
  const columnOf = new Int32Array(keptBlocks.length);
  for (let at = 0; at < keptBlocks.length; at++) {
    const one = keptAs[pattern.rows[keptBlocks[at]]];
    const other = keptAs[pattern.columns[keptBlocks[at]]];
    columnOf[at] = Math.min(one, other);
    next[at] = first[Math.max(one, other)];
    first[Math.max(one, other)] = at;
  }
  return { first, next, columnOf };
}

/** Numbers the blocks of a lower triangle as they are met, row after row. The diagonal ones come first. */
class RowBlocks {
  private rows: Int32Array;
  private columns: Int32Array;
  private count: number;
  /** By column, the block that was numbered last. It is in this row if it is not before `firstOfRow`. */
  private readonly latest: Int32Array;
  private row = 0;
  private firstOfRow = 0;

  constructor(nodes: number) {
    this.rows = new Int32Array(nodes).map((_, node) => node);
    this.columns = this.rows.slice();
    this.latest = this.rows.slice();
    this.count = nodes;
  }

  beginRow(row: number): void {
    this.row = row;
    this.firstOfRow = this.count;
  }

  at(column: number): number {
    const block = this.latest[column];
    return block >= this.firstOfRow || column === this.row ? block : this.add(column);
  }

  coordinates(): { rows: Int32Array; columns: Int32Array } {
    return { rows: this.rows.subarray(0, this.count), columns: this.columns.subarray(0, this.count) };
  }

  private add(column: number): number {
    this.rows = withRoom(this.rows, this.count + 1);
    this.columns = withRoom(this.columns, this.count + 1);
    this.rows[this.count] = this.row;
    this.columns[this.count] = column;
    return (this.latest[column] = this.count++);
  }
}
