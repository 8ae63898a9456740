/** A typed array with a buffer of its own takes microseconds to make and to collect, so short ones share one of this length. */
const POOL = 4096;

let pool = new Float64Array(0);
let used = 0;

/** A new array of zeros. It may keep a whole pool from the collector, so it is for numbers that do not live long. */
export function pooledDoubles(length: number): Float64Array {
  if (length > POOL / 4) return new Float64Array(length);
  if (used + length > pool.length) [pool, used] = [new Float64Array(POOL), 0];
  return pool.subarray(used, (used += length));
}

export function pooledCopy(values: ArrayLike<number>): Float64Array {
  const copy = pooledDoubles(values.length);
  copy.set(values);
  return copy;
}
