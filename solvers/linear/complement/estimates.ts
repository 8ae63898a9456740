import type { Arena } from '../../../blockmatrix/wasm/arena.ts';
import type { VertexStore } from '../../../graph/vertex-store.ts';
import { LAYER_BYTES, Slabs } from '../../../blockmatrix/wasm/slabs.ts';

/** Three copies of the numbers of a growing set of vertices. A copy is an offset from a vertex's address. */
export class Estimates {
  /** Where the vertex's terms were formed. */
  readonly linearized = 0;
  current = LAYER_BYTES;
  trial = 2 * LAYER_BYTES;
  /** By vertex index, its address or 0. */
  readonly addresses: number[] = [];
  private readonly arena: Arena;
  private readonly vertices: VertexStore;
  private readonly slabs: Slabs;

  constructor(arena: Arena, vertices: VertexStore) {
    this.arena = arena;
    this.vertices = vertices;
    this.slabs = new Slabs(arena, 3);
  }

  has(vertex: number): boolean {
    return vertex < this.addresses.length && this.addresses[vertex] > 0;
  }

  /** At the store's estimate. */
  add(vertex: number): void {
    while (this.addresses.length <= vertex) this.addresses.push(0);
    this.addresses[vertex] = this.slabs.take(8 * this.vertices.table(vertex).size);
    this.load(vertex);
    this.copy(vertex, this.linearized, this.current);
  }

  /** Makes the store's estimate current. */
  load(vertex: number): void {
    this.vertices.estimateInto(this.arena.f64, (this.addresses[vertex] + this.current) >>> 3, vertex);
  }

  /** Gives the store the current estimate, if there is one here. */
  publish(vertex: number): void {
    if (this.has(vertex))
      this.vertices.setEstimate(vertex, this.arena.f64, (this.addresses[vertex] + this.current) >>> 3);
  }

  numberOf(vertex: number, at: number, copy: number): number {
    return this.arena.f64[((this.addresses[vertex] + copy) >>> 3) + at];
  }

  copy(vertex: number, to: number, from: number): void {
    const { f64 } = this.arena;
    const address = this.addresses[vertex];
    for (let at = this.vertices.table(vertex).size - 1; at >= 0; at--) {
      f64[((address + to) >>> 3) + at] = f64[((address + from) >>> 3) + at];
    }
  }

  copyAll(to: number, from: number): void {
    this.slabs.copyLayer(to, from);
  }

  /** Makes the trial copy current. */
  accept(): void {
    [this.current, this.trial] = [this.trial, this.current];
  }
}
