const NO_ENTRIES = new Int32Array(0);
/** Entries in the first chunk: enough for the whole analysis of a few hundred columns. */
const FIRST_CHUNK = 1 << 12;
/** Larger arrays get memory of their own, which the collector takes as soon as they are dropped. */
const LARGEST_SHARED = 1 << 14;
/** The same for a lent scratch, whose pages the next borrower need not fault in again. */
const LARGEST_LENT = 1 << 19;
/**
 * Arrays of a very large graph are cut from slabs instead. The C library keeps the memory of freed blocks below 32 MiB,
 * so that an ordering's would stay resident beside the factor, but it gives larger ones back to the system.
 */
const SLAB = { leastArray: 1 << 17, entries: 1 << 23 };

let spare: WeakRef<Scratch> | undefined;

/**
 * Integer work arrays cut from a shared buffer. An incremental solver orders and analyses a small graph at every
 * step, where allocating each array on its own would cost more than the algorithms do.
 */
export class Scratch {
  private chunk = new Int32Array(FIRST_CHUNK);
  private used = 0;
  /** What is left of the present slab. */
  private slab = NO_ENTRIES;
  private largestShared = LARGEST_SHARED;

  /** Lends `work` the last scratch that was lent, unless the collector has taken it. No array may outlive `work`. */
  static lend<Result>(work: (scratch: Scratch) => Result): Result {
    const last = spare?.deref();
    const scratch = last ?? new Scratch();
    const reference = last ? spare : new WeakRef(scratch);
    spare = undefined;
    scratch.largestShared = LARGEST_LENT;
    const result = work(scratch);
    scratch.reset();
    spare = reference;
    return result;
  }

  /** An array filled with `value`, valid until the next `reset`. */
  int32(length: number, value = 0): Int32Array {
    if (length > this.largestShared) return value === 0 ? this.zeros(length) : this.zeros(length).fill(value);
    if (this.used + length > this.chunk.length) {
      this.chunk = new Int32Array(2 * (this.chunk.length + length));
      this.used = 0;
    }
    const array = new Int32Array(this.chunk.buffer, 4 * this.used, length);
    this.used += length;
    return array.fill(value);
  }

  /** Takes back every array given out. */
  reset(): void {
    this.used = 0;
    this.slab = NO_ENTRIES;
  }

  private zeros(length: number): Int32Array {
    if (length < SLAB.leastArray) return new Int32Array(length);
    const slab = length <= this.slab.length ? this.slab : new Int32Array(Math.max(length, SLAB.entries));
    this.slab = slab.subarray(length);
    return slab.subarray(0, length);
  }
}
