import { emptyInts, ints, intsWithRoom, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Lists } from '../../ordering/assembly/block-graph.ts';
import { NONE, type Partition } from './partition.ts';
import type { BlockPattern } from './pattern.ts';

/**
 * Where the terms of the Schur complement S = A − W·D⁻¹·Wᵀ go. A *pair* is a link of a pivot with an earlier link of
 * that pivot to another kept node. Its product goes to the block of S with the first link's rows, so every block has one
 * owner, the kept node of its rows, and is summed in the order of the pivots.
 */
export class Schedule {
  /** The lower triangle of S, with a node for each kept one. Block `i` is the diagonal one of node `i`. */
  reduced!: BlockPattern;
  /** By link, the block of S for each of its pairs, in the order of the earlier links. */
  pairs!: Lists;
  /** For each of the partition's `keptBlocks`, the block of S that it is added to. */
  copies!: Ints;
}

/** O(pairs + blocks). */
export function schedule(pattern: BlockPattern, parts: Partition): Schedule {
  const kept = parts.kept;
  const keptBlocks = parts.keptBlocks;
  const pairs = emptyPairs(parts.links);

  // Linked lists of the positions in `keptBlocks`, by the row of S that they go to.
  const first = ints(kept.length, NONE);
  const next = ints(keptBlocks.length);
  const columnOf = ints(keptBlocks.length);
  for (let at = 0; at < keptBlocks.length; at++) {
    const one = parts.keptAs[pattern.rows[keptBlocks[at]]];
    const other = parts.keptAs[pattern.columns[keptBlocks[at]]];
    columnOf[at] = min(one, other);
    next[at] = first[max(one, other)];
    first[max(one, other)] = at;
  }

  const blocks = new RowBlocks(kept.length);
  const copies = ints(keptBlocks.length);
  const sizes = ints(kept.length);
  for (let row = 0; row < kept.length; row++) {
    sizes[row] = pattern.sizes[kept[row]];
    blocks.beginRow(row);
    for (let at = first[row]; at !== NONE; at = next[at]) copies[at] = blocks.at(columnOf[at]);
    scheduleRow(parts, row, pairs, blocks);
  }
  return { reduced: { sizes, rows: blocks.rows, columns: blocks.columns }, pairs, copies };
}

function scheduleRow(parts: Partition, row: i32, pairs: Lists, blocks: RowBlocks): void {
  const links = parts.links;
  const byKept = parts.linksOfKept;
  for (let at = byKept.start[row], last = byKept.start[row + 1]; at < last; at++) {
    const link = byKept.items[at];
    let earlier = links.start[parts.linkPivots[link]];
    for (let pair = pairs.start[link], end = pairs.start[link + 1]; pair < end; pair++) {
      pairs.items[pair] = blocks.at(links.items[earlier++]);
    }
  }
}

function emptyPairs(links: Lists): Lists {
  const items = links.items;
  const start = ints(items.length + 1);
  for (let pivot = 0; pivot < links.count; pivot++) {
    const first = links.start[pivot];
    for (let link = first, earlier = 0; link < links.start[pivot + 1]; link++) {
      if (link > first && items[link] !== items[link - 1]) earlier = link - first;
      start[link + 1] = start[link] + earlier;
    }
  }
  return { count: items.length, start, items: ints(start[items.length]) };
}

/** Numbers the blocks of a lower triangle as they are met, row after row. The diagonal ones come first. */
class RowBlocks {
  rows: Ints;
  columns: Ints;
  private room: i32;
  /** By column, the block that was numbered last. It is in this row if it is not before `firstOfRow`. */
  private latest: Ints;
  private row: i32 = 0;
  private firstOfRow: i32 = 0;

  constructor(nodes: i32) {
    this.room = 2 * nodes;
    this.rows = emptyInts(2 * nodes);
    this.columns = emptyInts(2 * nodes);
    this.latest = ints(nodes);
    for (let node = 0; node < nodes; node++) this.add(node, node);
  }

  /** Makes room for a full row. */
  beginRow(row: i32): void {
    this.row = row;
    this.firstOfRow = this.rows.length;
    if (this.firstOfRow + row <= this.room) return;
    this.room *= 2;
    this.rows = intsWithRoom(this.rows, this.room);
    this.columns = intsWithRoom(this.columns, this.room);
  }

  @inline at(column: i32): i32 {
    if (this.latest[column] < this.firstOfRow && column !== this.row) this.add(this.row, column);
    return this.latest[column];
  }

  private add(row: i32, column: i32): void {
    this.latest[column] = this.rows.length;
    this.rows.push(row);
    this.columns.push(column);
  }
}
