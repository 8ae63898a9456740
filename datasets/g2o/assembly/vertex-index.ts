import { emptyInts, ints, intsWithRoom, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NO_ID } from '../../text/assembly/cursor.ts';

export const NO_VERTEX = -1;

const FIRST_BITS = 10;
/** 2³² over the golden ratio. */
const SCATTER = -1640531527;

/** The vertices that have been read, by id: a hash table with chains, in which ids that follow each other stay together. */
export class VertexIndex {
  /** By vertex. */
  ids: Ints = emptyInts(1 << FIRST_BITS);
  tables: Ints = emptyInts(1 << FIRST_BITS);
  private next: Ints = ints(1 << FIRST_BITS);
  private heads: Ints = ints(1 << FIRST_BITS, NO_VERTEX);
  private bits: i32 = FIRST_BITS;

  @inline find(id: i32): i32 {
    let vertex = this.heads[this.bucket(id)];
    while (vertex !== NO_VERTEX && this.ids[vertex] !== id) vertex = this.next[vertex];
    return vertex;
  }

  /** A vertex whose id is too large is added with `NO_ID`. */
  add(id: i32, table: i32): i32 {
    const vertex = this.ids.length;
    if (vertex === this.heads.length) this.grow();
    this.ids.push(id);
    this.tables.push(table);
    this.link(vertex);
    return vertex;
  }

  @inline private bucket(id: i32): i32 {
    return (id + (((id >> this.bits) * SCATTER) >>> (32 - this.bits))) & ((1 << this.bits) - 1);
  }

  private link(vertex: i32): void {
    if (this.ids[vertex] === NO_ID) return;
    const bucket = this.bucket(this.ids[vertex]);
    this.next[vertex] = this.heads[bucket];
    this.heads[bucket] = vertex;
  }

  private grow(): void {
    const length = 1 << ++this.bits;
    this.ids = intsWithRoom(this.ids, length);
    this.tables = intsWithRoom(this.tables, length);
    this.next = ints(length);
    this.heads = ints(length, NO_VERTEX);
    for (let vertex = 0; vertex < this.ids.length; vertex++) this.link(vertex);
  }
}
