import { DenseVector, moveInto } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { EdgeBatch } from './edge-batch.ts';

/** The private copies may hold this many doubles for each edge, so that summing them costs next to nothing. */
const MOST_COPIED = 1;

interface Copy {
  readonly address: number;
  readonly original: number;
  readonly length: number;
}

/**
 * Lets the parts of a batch be linearised at the same time. A block that several parts add to gets a private copy in
 * each, and the copies are summed in order afterwards. That is cheap where few vertices have edges all over the batch,
 * as the cameras of a bundle problem do. It is done with any number of threads, so that the sums have the same bits.
 */
export class EdgeShares {
  private readonly arena: Arena;
  private readonly waste: number;
  private readonly copies: Copy[] = [];

  /** Points the records at the copies. Nothing, and no change, if there would be too many. `waste` is never read. */
  static of(batch: EdgeBatch, store: GraphStore, waste: number): EdgeShares | undefined {
    const isShared = batch.parts.length > 1 ? sharedVertices(batch, store) : undefined;
    return isShared && new EdgeShares(batch, store, waste, isShared);
  }

  private constructor(batch: EdgeBatch, store: GraphStore, waste: number, isShared: Uint8Array) {
    this.arena = batch.arena;
    this.waste = waste;
    for (const [begin, end] of batch.parts) this.redirectPart(batch, store, isShared, begin, end);
  }

  /** Adds the copies to their blocks, and clears them. */
  merge(): void {
    for (const { address, original, length } of this.copies) moveInto(this.arena.f64, original, address, length);
  }

  private redirectPart(batch: EdgeBatch, store: GraphStore, isShared: Uint8Array, begin: number, end: number): void {
    const { layout, edges } = batch;
    const { arity, ends, type } = batch.table;
    const sizes = type.vertices.map(({ dimension }) => dimension);
    const own = new Map<number, number>();
    // By vertex, the field that first had its diagonal block redirected. Later records copy from there.
    const models = new Int32Array(isShared.length);
    for (let at = begin; at < end; at++) {
      const record = batch.record(at);
      for (let later = 0, first = store.edges.row(edges[at]) * arity; later < arity; later++) {
        const vertex = ends[first + later];
        if (!isShared[vertex]) continue;
        const diagonal = record + layout.diagonals + 4 * later;
        const rhs = layout.rhs - layout.diagonals;
        if (models[vertex] === 0) {
          this.redirect(own, (models[vertex] = diagonal), sizes[later] * sizes[later]);
          this.redirect(own, diagonal + rhs, sizes[later]);
        }
        const { i32 } = this.arena;
        i32[diagonal >>> 2] = i32[models[vertex] >>> 2];
        i32[(diagonal + rhs) >>> 2] = i32[(models[vertex] + rhs) >>> 2];
        for (let earlier = 0; earlier < later; earlier++) {
          const field = record + layout.blocks + 2 * later * (later - 1) + 4 * earlier;
          if (isShared[ends[first + earlier]]) this.redirect(own, field, sizes[later] * sizes[earlier]);
        }
      }
    }
  }

  /** `own` are the part's copies, by the addresses of their originals. */
  private redirect(own: Map<number, number>, field: number, length: number): void {
    const original = this.arena.i32[field >>> 2];
    if (original >>> 0 === this.waste) return;
    let address = own.get(original);
    if (address === undefined) {
      own.set(original, (address = new DenseVector(this.arena, length).address));
      this.copies.push({ address, original, length });
    }
    this.arena.i32[field >>> 2] = address;
  }
}

/** Marks, by index, the vertices that have edges in several parts. Nothing if their copies would be too many. */
function sharedVertices({ parts, table, edges }: EdgeBatch, store: GraphStore): Uint8Array | undefined {
  const { arity, ends, type } = table;
  const lastPart = new Uint8Array(store.vertices.slots.end);
  const isShared = new Uint8Array(store.vertices.slots.end);
  let copied = 0;
  for (let part = 1; part <= parts.length; part++) {
    for (let at = parts[part - 1][0], end = parts[part - 1][1]; at < end; at++) {
      for (let position = 0, first = store.edges.row(edges[at]) * arity; position < arity; position++) {
        const vertex = ends[first + position];
        if (lastPart[vertex] === part) continue;
        if (lastPart[vertex] !== 0) {
          isShared[vertex] = 1;
          copied += type.vertices[position].dimension ** 2;
          if (copied > MOST_COPIED * edges.length) return undefined;
        }
        lastPart[vertex] = part;
      }
    }
  }
  return isShared;
}
