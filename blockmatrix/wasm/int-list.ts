import type { Arena } from './arena.ts';
import { allocateArray, listAt } from './pass.ts';

/** A growing array of integers or addresses that kernels can read. It moves when it grows. */
export class IntList {
  address: number;
  length = 0;
  private readonly arena: Arena;
  private capacity = 0;

  constructor(arena: Arena) {
    this.arena = arena;
    this.address = allocateArray(arena, 0, 4);
  }

  at(index: number): number {
    return this.arena.i32[(this.address >>> 2) + index] >>> 0;
  }

  /** It may grow the arena. */
  push(value: number): void {
    if (this.length === this.capacity) this.reserve(this.length + 1);
    this.arena.i32[(this.address >>> 2) + this.length++] = value;
  }

  /** Its address, as an array whose length a pass can read. */
  asArray(): number {
    this.arena.i32[(this.address >>> 2) - 1] = this.length;
    return this.address;
  }

  /** A copy. */
  toArray(): number[] {
    return listAt(this.arena, this.asArray());
  }

  reserve(capacity: number): void {
    if (capacity <= this.capacity) return;
    const wanted = Math.max(64, capacity, 2 * this.capacity);
    const address = allocateArray(this.arena, wanted, 4);
    this.arena.i32.copyWithin(address >>> 2, this.address >>> 2, (this.address >>> 2) + this.length);
    this.address = address;
    this.capacity = wanted;
  }
}
