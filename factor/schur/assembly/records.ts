/** Writes the records of ../records.ts, which says what their fields are. */

import { bytes, emptyInts, intsWithRoom, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NONE } from './partition.ts';

class PivotRecord {
  block!: i32;
  offset!: i32;
  links!: i32;
  linksEnd!: i32;
  pairs!: i32;
  factor!: i32;
}

class LinkRecord {
  block!: i32;
  offset!: i32;
  shape!: i32;
  diagonal!: i32;
}

/** A matrix: where its nodes start in a vector, and the addresses of its blocks. */
class Stored {
  starts!: Ints;
  addresses!: Ints;
}

/** By link. */
class Links {
  nodes!: Ints;
  blocks!: Ints;
}

/** `rows` are those of the source's blocks. */
export function writeLinks(first: usize, links: Links, kept: Ints, rows: Ints, source: Ints, target: Stored): void {
  for (let link = 0; link < links.nodes.length; link++) {
    const record = changetype<LinkRecord>(first + link * offsetof<LinkRecord>());
    const other = links.nodes[link];
    record.block = source[links.blocks[link]];
    record.offset = 8 * target.starts[other];
    record.shape =
      2 * (target.starts[other + 1] - target.starts[other]) + i32(rows[links.blocks[link]] !== kept[other]);
    record.diagonal = target.addresses[other];
  }
}

/** Pivots of one size. */
class Pivots {
  nodes!: Ints;
  diagonals!: Ints;
  /** Each one's first link, and the end of the last one's. */
  linkStart!: Ints;
  /** The addresses of their first record, of link 0's, of their first factor, and of a block of zeros. */
  records!: usize;
  links!: usize;
  factors!: i32;
  zeros!: i32;
  factorBytes!: i32;
}

/** Returns the shapes of their links, in ascending order. Those are of nodes no larger than `largest`. */
export function writePivots(pivots: Pivots, source: Stored, pairStart: Ints | null, largest: i32): Ints {
  const linkStart = pivots.linkStart;
  for (let pivot = 0; pivot < pivots.nodes.length; pivot++) {
    const record = changetype<PivotRecord>(pivots.records + pivot * offsetof<PivotRecord>());
    record.block = pivots.diagonals[pivot] === NONE ? pivots.zeros : source.addresses[pivots.diagonals[pivot]];
    record.offset = 8 * source.starts[pivots.nodes[pivot]];
    record.links = changetype<i32>(linkAt(pivots, linkStart[pivot]));
    record.linksEnd = changetype<i32>(linkAt(pivots, linkStart[pivot + 1]));
    record.pairs = pairStart ? 4 * pairStart[linkStart[pivot]] : 0;
    record.factor = pivots.factors + pivots.factorBytes * pivot;
  }
  const occurs = bytes(2 * largest + 2);
  for (let link = linkStart[0], end = linkStart[pivots.nodes.length]; link < end; link++)
    occurs[linkAt(pivots, link).shape] = 1;
  const shapes = emptyInts(occurs.length);
  for (let shape = 0; shape < occurs.length; shape++) if (occurs[shape]) shapes.push(shape);
  return shapes;
}

/** Turns so many blocks at `targets` into their addresses. */
export function addressTargets(targets: Ints, count: i32, addresses: Ints): void {
  for (let pair = 0; pair < count; pair++) targets[pair] = addresses[targets[pair]];
}

/** The scalar pivots that the last elimination held, each as its node and its entry. `sizes` are by node. */
export function heldPivots(records: usize, pivots: Ints, sizes: Ints): Ints {
  let held = emptyInts(0);
  let room = 0;
  for (let pivot = 0; pivot < pivots.length; pivot++) {
    const factor = changetype<Doubles>(changetype<PivotRecord>(records + pivot * offsetof<PivotRecord>()).factor);
    for (let entry = 0; entry < sizes[pivots[pivot]]; entry++) {
      if (factor[(entry * (entry + 3)) / 2] !== 0) continue;
      if (held.length === room) held = intsWithRoom(held, (room = 2 * room + 2));
      held.push(pivots[pivot]);
      held.push(entry);
    }
  }
  return held;
}

/** Adds so many doubles of `source` to `target`, and leaves zeros behind. */
export function moveInto(target: Doubles, source: Doubles, length: i32): void {
  for (let at = 0; at < length; at++) {
    target[at] += source[at];
    source[at] = 0;
  }
}

function linkAt(pivots: Pivots, link: i32): LinkRecord {
  return changetype<LinkRecord>(pivots.links + link * offsetof<LinkRecord>());
}
