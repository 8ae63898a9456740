import { DenseVector } from '../dense-vector.ts';
import type { Arena } from './arena.ts';

/** Not a power of two, so that the layers of a slab do not compete for the same cache lines. */
export const LAYER_BYTES = 15_040;

/** Hands out zeroed records of one kind side by side, so that a pass over them reads memory in order. */
export class Slabs {
  private readonly arena: Arena;
  private readonly layers: number;
  private readonly slabs: number[] = [];
  private used = LAYER_BYTES;

  /** With more than one layer, a record has a twin `LAYER_BYTES` further on in each. */
  constructor(arena: Arena, layers = 1) {
    this.arena = arena;
    this.layers = layers;
  }

  /** `bytes` is a multiple of eight. It may grow the arena. */
  take(bytes: number): number {
    if (this.used + bytes > LAYER_BYTES) {
      this.slabs.push(new DenseVector(this.arena, (this.layers * LAYER_BYTES) / 8).address);
      this.used = 0;
    }
    return this.slabs[this.slabs.length - 1] + (this.used += bytes) - bytes;
  }

  /** The layers are given by their offsets. */
  copyLayer(to: number, from: number): void {
    for (const slab of this.slabs) {
      this.arena.f64.copyWithin((slab + to) >>> 3, (slab + from) >>> 3, (slab + from + LAYER_BYTES) >>> 3);
    }
  }
}
