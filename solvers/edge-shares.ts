import { DenseVector } from '../blockmatrix/dense-vector.ts';
import type { Arena } from '../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../graph/store.ts';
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
  private readonly copies: Copy[] = [];

  /** Points the records at the copies. Nothing, and no change, if there would be too many. `waste` is never read. */
  static of(batch: EdgeBatch, store: GraphStore, waste: number): EdgeShares | undefined {
    const { parts, table, edges } = batch;
    if (parts.length === 1) return undefined;
    const lastPart = new Uint8Array(store.vertices.slots.end);
    const isShared = new Uint8Array(store.vertices.slots.end);
    let copied = 0;
    parts.forEach(([begin, end], part) => {
      for (let at = begin; at < end && copied <= MOST_COPIED * edges.length; at++) {
        for (let position = 0, first = store.edges.row(edges[at]) * table.arity; position < table.arity; position++) {
          const vertex = table.ends[first + position];
          if (lastPart[vertex] !== 0 && lastPart[vertex] !== part + 1) {
            isShared[vertex] = 1;
            copied += table.type.vertices[position].dimension ** 2;
          }
          lastPart[vertex] = part + 1;
        }
      }
    });
    return copied > MOST_COPIED * edges.length ? undefined : new EdgeShares(batch, store, waste, isShared);
  }

  private constructor(batch: EdgeBatch, store: GraphStore, waste: number, isShared: Uint8Array) {
    const { arena, layout, table, edges } = batch;
    const sizes = table.type.vertices.map(({ dimension }) => dimension);
    this.arena = arena;
    for (const [begin, end] of batch.parts) {
      const own = new Map<number, number>();
      const redirect = (field: number, length: number) => {
        const original = arena.i32[field >>> 2];
        if (original >>> 0 === waste) return;
        const address = own.get(original) ?? this.addCopy(original, length);
        own.set(original, address);
        arena.i32[field >>> 2] = address;
      };
      for (let at = begin; at < end; at++) {
        const record = batch.record(at);
        for (let later = 0, first = store.edges.row(edges[at]) * table.arity; later < sizes.length; later++) {
          if (!isShared[table.ends[first + later]]) continue;
          redirect(record + layout.diagonals + 4 * later, sizes[later] ** 2);
          redirect(record + layout.rhs + 4 * later, sizes[later]);
          for (let earlier = 0; earlier < later; earlier++) {
            const field = record + layout.blocks + 2 * later * (later - 1) + 4 * earlier;
            if (isShared[table.ends[first + earlier]]) redirect(field, sizes[later] * sizes[earlier]);
          }
        }
      }
    }
  }

  /** Adds the copies to their blocks, and clears them. */
  merge(): void {
    const { f64 } = this.arena;
    for (const { address, original, length } of this.copies) {
      for (let at = 0; at < length; at++) {
        f64[(original >>> 3) + at] += f64[(address >>> 3) + at];
        f64[(address >>> 3) + at] = 0;
      }
    }
  }

  private addCopy(original: number, length: number): number {
    const { address } = new DenseVector(this.arena, length);
    this.copies.push({ address, original, length });
    return address;
  }
}
