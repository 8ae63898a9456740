import type { Lists } from '../ordering/block-graph.ts';
import type { BlockPattern } from './pattern.ts';

export const NONE = -1;

/**
 * A symmetric matrix as [A W; Wᵀ D], where D is block diagonal. The nodes of D are the *pivots*, those of A are *kept*,
 * and the blocks of W are *links*. Pivots and kept nodes are each numbered from 0.
 */
export interface Partition {
  readonly pattern: BlockPattern;
  /** Nodes, in ascending order of size and then of number. */
  readonly pivots: Int32Array;
  /** Nodes, in ascending order. */
  readonly kept: Int32Array;
  /** By node, its number among the kept, or `NONE`. */
  readonly keptAs: Int32Array;
  /** By pivot, its diagonal block, or `NONE`. */
  readonly diagonals: Int32Array;
  /** By pivot, the kept node of each link, in ascending order. One with a block in each triangle comes twice. */
  readonly links: Lists;
  /** By link, its block. */
  readonly linkBlocks: Int32Array;
  /** By link, its pivot. */
  readonly linkPivots: Int32Array;
  /** By kept node, its links. */
  readonly linksOfKept: Lists;
  /** The blocks of A. */
  readonly keptBlocks: Int32Array;
}

/** Splits a matrix at the nodes that are marked, of which no two may share a block. O(blocks). */
export function partition(pattern: BlockPattern, isPivot: Uint8Array): Partition {
  const { pivots, kept, keptAs, pivotAs } = numberNodes(pattern.sizes, isPivot);
  const { rows, columns } = pattern;
  const diagonals = new Int32Array(pivots.length).fill(NONE);
  const start = new Int32Array(pivots.length + 1);
  const keptStart = new Int32Array(kept.length + 1);
  const keptBlocks = [];
  for (let block = 0; block < rows.length; block++) {
    const pivot = Math.max(pivotAs[rows[block]], pivotAs[columns[block]]);
    const other = Math.max(keptAs[rows[block]], keptAs[columns[block]]);
    if (pivot === NONE) keptBlocks.push(block);
    else if (other !== NONE) {
      start[pivot]++;
      keptStart[other]++;
    } else if (rows[block] === columns[block]) diagonals[pivot] = block;
    else throw new RangeError(`Blocks ${rows[block]} and ${columns[block]} are linked, so only one can be eliminated.`);
  }
  accumulate(start);
  accumulate(keptStart);

  const linksOfKept = { count: kept.length, start: keptStart, items: new Int32Array(start[pivots.length]) };
  listBlocks(linksOfKept, pattern, keptAs);
  const sorted = sortByPivot(linksOfKept, pattern, pivotAs, start);
  return { pattern, pivots, kept, keptAs, diagonals, ...sorted, linksOfKept, keptBlocks: Int32Array.from(keptBlocks) };
}

function numberNodes(sizes: Int32Array, isPivot: Uint8Array) {
  const keptAs = new Int32Array(sizes.length).fill(NONE);
  const pivotAs = new Int32Array(sizes.length).fill(NONE);
  let largest = 0;
  let keptCount = 0;
  for (let node = 0; node < sizes.length; node++) {
    if (isPivot[node]) largest = Math.max(largest, sizes[node]);
    else keptAs[node] = keptCount++;
  }
  const ends = new Int32Array(largest + 1);
  for (let node = 0; node < sizes.length; node++) if (isPivot[node]) ends[sizes[node]]++;
  accumulate(ends);
  const pivots = new Int32Array(sizes.length - keptCount);
  const kept = new Int32Array(keptCount);
  for (let node = sizes.length - 1; node >= 0; node--) {
    if (isPivot[node]) pivots[(pivotAs[node] = --ends[sizes[node]])] = node;
    else kept[keptAs[node]] = node;
  }
  return { pivots, kept, keptAs, pivotAs };
}

/** Fills in each kept node's blocks of W. The starts come in as the lists' ends. */
function listBlocks({ start, items }: Lists, { rows, columns }: BlockPattern, keptAs: Int32Array): void {
  for (let block = rows.length - 1; block >= 0; block--) {
    const row = keptAs[rows[block]];
    const column = keptAs[columns[block]];
    if ((row === NONE) !== (column === NONE)) items[--start[Math.max(row, column)]] = block;
  }
}

/** Numbers the links, and puts those numbers in the place of the blocks in `byKept`. `start` comes in as the ends. */
function sortByPivot(byKept: Lists, { rows, columns }: BlockPattern, pivotAs: Int32Array, start: Int32Array) {
  const [items, linkBlocks, linkPivots] = [0, 1, 2].map(() => new Int32Array(byKept.items.length));
  for (let other = byKept.count - 1; other >= 0; other--) {
    for (let at = byKept.start[other], end = byKept.start[other + 1]; at < end; at++) {
      const block = byKept.items[at];
      const pivot = Math.max(pivotAs[rows[block]], pivotAs[columns[block]]);
      const link = (byKept.items[at] = --start[pivot]);
      items[link] = other;
      linkBlocks[link] = block;
      linkPivots[link] = pivot;
    }
  }
  return { links: { count: start.length - 1, start, items }, linkBlocks, linkPivots };
}

function accumulate(counts: Int32Array): void {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
}
