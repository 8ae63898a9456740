import type { Arena } from './arena.ts';

const GRAIN = 32;
/** Each doubling of size has 2 to the power of this many classes, so at most a fifth of a piece is unused. */
const CLASS_BITS = 2;

/** Memory that can be given back piece by piece. A piece is used again for another of about its size. */
export class Heap {
  readonly arena: Arena;
  /** By class, the first free piece or 0. Each holds the address of the next. */
  private readonly firstFree = new Int32Array(32 << CLASS_BITS);

  constructor(arena: Arena) {
    this.arena = arena;
  }

  /** The address of so many bytes, which hold anything. It may grow the arena. */
  allocate(bytes: number): number {
    // A size that no arena can hold has no class, and gets the arena's refusal.
    if (bytes >= 2 ** 32) return this.arena.allocate(bytes);
    const sizeClass = classOf(bytes);
    const address = this.firstFree[sizeClass] >>> 0;
    if (address === 0) return this.arena.allocate(bytesOf(sizeClass));
    this.firstFree[sizeClass] = this.arena.i32[address >>> 2];
    return address;
  }

  /** `bytes` must be what was asked for. */
  free(address: number, bytes: number): void {
    const sizeClass = classOf(bytes);
    this.arena.i32[address >>> 2] = this.firstFree[sizeClass];
    this.firstFree[sizeClass] = address;
  }
}

/** A tiny floating-point number: an exponent, and the leading bits of the count of grains, rounded up. */
function classOf(bytes: number): number {
  const last = Math.max(0, bytes - 1) >>> 5;
  const exponent = Math.max(0, 31 - CLASS_BITS - Math.clz32(last));
  return (exponent << CLASS_BITS) + (last >>> exponent);
}

function bytesOf(sizeClass: number): number {
  const exponent = Math.max(0, (sizeClass >> CLASS_BITS) - 1);
  return (sizeClass - (exponent << CLASS_BITS) + 1) * 2 ** exponent * GRAIN;
}
