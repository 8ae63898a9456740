/** Entries in the first chunk: enough for the whole analysis of a few hundred columns. */
const FIRST_CHUNK = 1 << 12;
/** Larger arrays get memory of their own, which the collector takes as soon as they are dropped. */
const LARGEST_SHARED = 1 << 14;

/**
 * Integer work arrays cut from a shared buffer. An incremental solver orders and analyses a small graph at every
 * step, where allocating each array on its own would cost more than the algorithms do.
 */
export class Scratch {
  private chunk = new Int32Array(FIRST_CHUNK);
  private used = 0;

  /** An array filled with `value`, valid until the next `reset`. */
  int32(length: number, value = 0): Int32Array {
    if (length > LARGEST_SHARED) return value === 0 ? new Int32Array(length) : new Int32Array(length).fill(value);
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
  }
}
