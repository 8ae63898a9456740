import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { NO_ID } from '../../text/assembly/cursor.ts';

export const NO_VERTEX = -1;

const FIRST_BITS = 10;
/** 2³² over the golden ratio. */
const SCATTER = -1640531527;

/** The vertices that have been read, by id: a hash table with chains, in which ids that follow each other stay together. */
export class VertexIndex {
  count: i32 = 0;
  /** By vertex. */
  ids: Ints = ints(1 << FIRST_BITS);
  tables: Ints = ints(1 << FIRST_BITS);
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
    if (this.count === this.ids.length) this.grow();
    this.ids[this.count] = id;
    this.tables[this.count] = table;
    this.link(this.count);
    return this.count++;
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
    this.ids = lengthened(this.ids, length);
    this.tables = lengthened(this.tables, length);
    this.next = ints(length);
    this.heads = ints(length, NO_VERTEX);
    for (let vertex = 0; vertex < this.count; vertex++) this.link(vertex);
  }
}

function lengthened(array: Ints, length: i32): Ints {
  const longer = ints(length);
  memory.copy(changetype<usize>(longer), changetype<usize>(array), usize(array.length) << 2);
  return longer;
}
