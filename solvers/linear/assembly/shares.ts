/** The passes of edge-shares.ts. */

import {
  bytes,
  emptyInts,
  ints,
  intsWithRoom,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** 2³² over the golden ratio. */
const SCATTER = -1640531527;

/** Some edges of one type, cut into parts. */
class Parts {
  /** Their vertices, end to end, and the dimension of an edge's first, second … vertex. */
  ends!: Ints;
  sizes!: Ints;
  /** Each part's first edge, and the end of the last part. */
  starts!: Ints;
}

/** Where their records are, and the offsets of an `EdgeRecord`. */
class Records {
  first!: usize;
  bytes!: i32;
  diagonals!: i32;
  rhs!: i32;
  blocks!: i32;
}

/** The copies lie end to end. For each, the address of its original and its number of doubles. */
class Copies {
  originals!: Ints;
  lengths!: Ints;
  doubles!: i32;
}

/** Marks the vertices that have edges in several parts. Nothing if their copies would have more than `most` doubles. */
export function sharedVertices(parts: Parts, vertices: i32, most: f64): Bytes | null {
  const arity = parts.sizes.length;
  const lastPart = bytes(vertices);
  const isShared = bytes(vertices);
  let copied: f64 = 0;
  for (let part = 1; part < parts.starts.length; part++) {
    for (let at = parts.starts[part - 1] * arity, end = parts.starts[part] * arity; at < end; at++) {
      const vertex = parts.ends[at];
      if (lastPart[vertex] === part) continue;
      if (lastPart[vertex] !== 0) {
        isShared[vertex] = 1;
        copied += parts.sizes[at % arity] * parts.sizes[at % arity];
        if (copied > most) return null;
      }
      lastPart[vertex] = part;
    }
  }
  return isShared;
}

/** Points the records at copies that start at `address`, and lists those. With the address 0, it only lists them. */
export function redirect(parts: Parts, records: Records, isShared: Bytes, waste: i32, address: i32): Copies {
  const copier = new Copier(waste, address);
  for (let part = 1; part < parts.starts.length; part++) {
    copier.beginPart();
    for (let edge = parts.starts[part - 1]; edge < parts.starts[part]; edge++)
      redirectEdge(parts, records, edge, isShared, copier);
  }
  return { originals: copier.originals, lengths: copier.lengths, doubles: copier.doubles };
}

/** Adds the copies at `address` to their originals, and leaves zeros behind. */
export function mergeCopies(originals: Ints, lengths: Ints, address: Doubles): void {
  for (let copy = 0, from = 0; copy < originals.length; copy++) {
    const original = changetype<Doubles>(originals[copy]);
    for (let at = 0; at < lengths[copy]; at++, from++) {
      original[at] += address[from];
      address[from] = 0;
    }
  }
}

function redirectEdge(parts: Parts, records: Records, edge: i32, isShared: Bytes, copier: Copier): void {
  const sizes = parts.sizes;
  const first = edge * sizes.length;
  const record = records.first + usize(edge) * records.bytes;
  for (let later = 0; later < sizes.length; later++) {
    if (!isShared[parts.ends[first + later]]) continue;
    copier.redirect(record + records.diagonals + 4 * later, sizes[later] * sizes[later]);
    copier.redirect(record + records.rhs + 4 * later, sizes[later]);
    for (let earlier = 0; earlier < later; earlier++) {
      const field = record + records.blocks + 2 * later * (later - 1) + 4 * earlier;
      if (isShared[parts.ends[first + earlier]]) copier.redirect(field, sizes[later] * sizes[earlier]);
    }
  }
}

/** Gives each part its copies, which it finds again by the addresses of their originals, in a hash table with chains. */
class Copier {
  /** By copy. */
  originals: Ints = emptyInts(0);
  lengths: Ints = emptyInts(0);
  doubles: i32 = 0;
  private places: Ints = emptyInts(0);
  private next: Ints = emptyInts(0);
  /** A chain ends at a copy that is before this, and so of an earlier part. */
  private firstOfPart: i32 = 0;
  private heads: Ints = emptyInts(0);
  private bits: i32 = 8;
  private waste: i32;
  private address: i32;

  constructor(waste: i32, address: i32) {
    this.waste = waste;
    this.address = address;
    this.grow();
  }

  beginPart(): void {
    this.firstOfPart = this.originals.length;
  }

  @inline redirect(field: usize, length: i32): void {
    const original = load<i32>(field);
    if (original === this.waste) return;
    let copy = this.heads[this.bucket(original)];
    while (copy >= this.firstOfPart && this.originals[copy] !== original) copy = this.next[copy];
    if (copy < this.firstOfPart) copy = this.add(original, length);
    if (this.address !== 0) store<i32>(field, this.address + 8 * this.places[copy]);
  }

  @inline private bucket(original: i32): i32 {
    return (original * SCATTER) >>> (32 - this.bits);
  }

  private add(original: i32, length: i32): i32 {
    const copy = this.originals.length;
    if (copy === this.heads.length) this.grow();
    this.originals.push(original);
    this.lengths.push(length);
    this.places.push(this.doubles);
    this.doubles += length;
    this.link(copy);
    return copy;
  }

  private link(copy: i32): void {
    const bucket = this.bucket(this.originals[copy]);
    this.next[copy] = this.heads[bucket];
    this.heads[bucket] = copy;
  }

  private grow(): void {
    const room = 1 << ++this.bits;
    this.originals = intsWithRoom(this.originals, room);
    this.lengths = intsWithRoom(this.lengths, room);
    this.places = intsWithRoom(this.places, room);
    this.next = ints(room);
    this.heads = ints(room, -1);
    for (let copy = this.firstOfPart; copy < this.originals.length; copy++) this.link(copy);
  }
}
