import type { Arena } from '../blockmatrix/wasm/arena.ts';
import { allocateArray } from '../blockmatrix/wasm/pass.ts';
import type { VertexStore } from './vertex-store.ts';

/** A copy in an arena of a store's estimates, which a pass takes as its `Estimates`. */
export class ResidentEstimates {
  readonly values: number;
  readonly firstValues: Int32Array;
  readonly offsets: Int32Array;
  private readonly arena: Arena;
  private readonly vertices: VertexStore;
  /** Views of the store's tables. */
  private readonly tables: readonly Float64Array[];

  constructor(arena: Arena, vertices: VertexStore) {
    this.arena = arena;
    this.vertices = vertices;
    this.tables = vertices.tables.map(({ values, rows, size }) => values.subarray(0, rows.end * size));
    let length = 0;
    this.firstValues = Int32Array.from(this.tables, (own) => (length += own.length) - own.length);
    this.offsets = vertices.offsets.subarray(0, vertices.slots.end);
    this.values = allocateArray(arena, length, 8);
    this.tables.forEach((own, table) => arena.f64.set(own, (this.values >>> 3) + this.firstValues[table]));
  }

  /** Where the vertex's numbers start in the arena's `f64`. */
  indexOf(vertex: number): number {
    return (this.values >>> 3) + this.firstValues[this.vertices.tableIndex(vertex)] + this.offsets[vertex];
  }

  /** From the store. */
  load(vertex: number): void {
    this.vertices.estimateInto(this.arena.f64, this.indexOf(vertex), vertex);
  }

  /** To the store. */
  publish(vertex: number): void {
    this.vertices.setEstimate(vertex, this.arena.f64, this.indexOf(vertex));
  }

  /** The numbers alone: it does not say which vertices have an estimate. */
  publishAll(): void {
    this.tables.forEach((own, table) =>
      own.set(this.arena.doubles(this.values + 8 * this.firstValues[table], own.length)),
    );
    this.vertices.clampEstimates();
  }
}
