import { emptyInts, ints, type Bytes, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { accumulate, type Lists } from '../../ordering/assembly/block-graph.ts';
import type { BlockPattern } from './pattern.ts';

export const NONE = -1;

/**
 * A symmetric matrix as [A W; Wᵀ D], where D is block diagonal. The nodes of D are the *pivots*, those of A are *kept*,
 * and the blocks of W are *links*. Pivots and kept nodes are each numbered from 0.
 */
export class Partition {
  /** Nodes, in ascending order of size and then of number. */
  pivots!: Ints;
  /** Nodes, in ascending order. */
  kept!: Ints;
  /** By node, its number among the kept, or `NONE`. */
  keptAs!: Ints;
  /** By pivot, its diagonal block, or `NONE`. */
  diagonals!: Ints;
  /** By pivot, the kept node of each link, in ascending order. One with a block in each triangle comes twice. */
  links!: Lists;
  /** By link, its block. */
  linkBlocks!: Ints;
  /** By link, its pivot. */
  linkPivots!: Ints;
  /** By kept node, its links. */
  linksOfKept!: Lists;
  /** The blocks of A. */
  keptBlocks!: Ints;
  /** How many pairs of links share a pivot, and the arithmetic of forming the complement. */
  pairCount!: f64;
  flops!: f64;
  /** A block that joins two pivots, which makes the rest void, or `NONE`. */
  clash!: i32;
}

/** Splits a matrix at the nodes that are marked. O(blocks). */
export function partition(pattern: BlockPattern, isPivot: Bytes): Partition {
  const keptAs = ints(isPivot.length, NONE);
  const pivotAs = ints(isPivot.length, NONE);
  const kept = emptyInts(isPivot.length);
  for (let node = 0; node < isPivot.length; node++) {
    if (isPivot[node]) continue;
    keptAs[node] = kept.length;
    kept.push(node);
  }
  const pivots = numberPivots(pattern.sizes, isPivot, pivotAs);

  const rows = pattern.rows;
  const columns = pattern.columns;
  const diagonals = ints(pivots.length, NONE);
  const start = ints(pivots.length + 1);
  const keptStart = ints(kept.length + 1);
  const keptBlocks = emptyInts(rows.length);
  let clash = NONE;
  for (let block = 0; block < rows.length; block++) {
    const pivot = max(pivotAs[rows[block]], pivotAs[columns[block]]);
    const other = max(keptAs[rows[block]], keptAs[columns[block]]);
    if (pivot === NONE) keptBlocks.push(block);
    else if (other !== NONE) {
      start[pivot]++;
      keptStart[other]++;
    } else if (rows[block] === columns[block]) diagonals[pivot] = block;
    else if (clash === NONE) clash = block;
  }
  accumulate(start);
  const linkCount = accumulate(keptStart);

  const parts: Partition = {
    pivots,
    kept,
    keptAs,
    diagonals,
    links: { count: pivots.length, start, items: ints(linkCount) },
    linkBlocks: ints(linkCount),
    linkPivots: ints(linkCount),
    linksOfKept: { count: kept.length, start: keptStart, items: ints(linkCount) },
    keptBlocks,
    pairCount: 0,
    flops: 0,
    clash,
  };
  listBlocks(parts.linksOfKept, pattern, keptAs);
  for (let other = kept.length - 1; other >= 0; other--) numberLinks(parts, other, pattern, pivotAs);
  countProducts(parts, pattern.sizes);
  return parts;
}

/** Each kept node's group, or the highest among its pivots. */
export function keptGroups(pivots: Ints, kept: Ints, links: Lists, groups: Ints): Ints {
  const inherited = ints(kept.length);
  for (let other = 0; other < kept.length; other++) inherited[other] = groups[kept[other]];
  for (let pivot = 0; pivot < pivots.length; pivot++) {
    const group = groups[pivots[pivot]];
    if (group === 0) continue;
    for (let link = links.start[pivot]; link < links.start[pivot + 1]; link++) {
      inherited[links.items[link]] = max(inherited[links.items[link]], group);
    }
  }
  return inherited;
}

function numberPivots(sizes: Ints, isPivot: Bytes, pivotAs: Ints): Ints {
  let largest = 0;
  for (let node = 0; node < sizes.length; node++) if (isPivot[node]) largest = max(largest, sizes[node]);
  const ends = ints(largest + 1);
  for (let node = 0; node < sizes.length; node++) if (isPivot[node]) ends[sizes[node]]++;
  const pivots = ints(accumulate(ends));
  for (let node = sizes.length - 1; node >= 0; node--) {
    if (!isPivot[node]) continue;
    pivotAs[node] = --ends[sizes[node]];
    pivots[pivotAs[node]] = node;
  }
  return pivots;
}

/** Fills in each kept node's blocks of W. The starts come in as the lists' ends. */
function listBlocks(byKept: Lists, pattern: BlockPattern, keptAs: Ints): void {
  for (let block = pattern.rows.length - 1; block >= 0; block--) {
    const row = keptAs[pattern.rows[block]];
    const column = keptAs[pattern.columns[block]];
    if ((row === NONE) !== (column === NONE)) byKept.items[--byKept.start[max(row, column)]] = block;
  }
}

/** Numbers a kept node's links, and lists those numbers in place of its blocks. The starts of `links` come in as the ends. */
function numberLinks(parts: Partition, other: i32, pattern: BlockPattern, pivotAs: Ints): void {
  const own = parts.linksOfKept.items;
  const links = parts.links;
  for (let at = parts.linksOfKept.start[other], end = parts.linksOfKept.start[other + 1]; at < end; at++) {
    const block = own[at];
    const pivot = max(pivotAs[pattern.rows[block]], pivotAs[pattern.columns[block]]);
    const link = --links.start[pivot];
    own[at] = link;
    links.items[link] = other;
    parts.linkBlocks[link] = block;
    parts.linkPivots[link] = pivot;
  }
}

function countProducts(parts: Partition, sizes: Ints): void {
  const start = parts.links.start;
  for (let pivot = 0; pivot < parts.pivots.length; pivot++) {
    const count: f64 = start[pivot + 1] - start[pivot];
    const size: f64 = sizes[parts.pivots[pivot]];
    let rows = 0;
    for (let link = start[pivot]; link < start[pivot + 1]; link++) rows += sizes[parts.kept[parts.links.items[link]]];
    parts.pairCount += (count * (count - 1)) / 2;
    parts.flops += size * rows * (2 * size + rows);
  }
}
