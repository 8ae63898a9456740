import {
  bytes,
  doubles,
  ints,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import { log, markAllocations, release } from '../../../../blockmatrix/wasm/assembly/host.ts';

class Options {
  isSquared!: bool;
  isNegated!: bool;
  factor!: f64;
  keys!: Ints | null;
}

class Tally {
  isEmpty!: bool;
  hasKeys!: bool;
  logarithm!: f64;
  counts!: Ints;
  sums!: Doubles;
  flags!: Bytes;
}

/** Sums the values by their keys, or else all under the key 0. */
export function tally(values: Doubles, keyCount: i32, options: Options): Tally {
  const counts = ints(keyCount);
  const sums = doubles(keyCount);
  const flags = bytes(keyCount);
  const keys = options.keys;
  for (let at = 0; at < values.length; at++) {
    const key = keys ? keys[at] : 0;
    const value = options.isSquared ? values[at] * values[at] : values[at];
    sums[key] += options.factor * (options.isNegated ? -value : value);
    if (counts[key]++ === 0) flags[key] = 200;
  }
  return { isEmpty: values.length === 0, hasKeys: keys !== null, logarithm: log(options.factor), counts, sums, flags };
}

export function double(values: Ints): void {
  for (let at = 0; at < values.length; at++) values[at] *= 2;
}

/** The distance between two arrays, of which the first was released. */
export function reallocate(length: i32): usize {
  const mark = markAllocations();
  const first = ints(length, 7);
  release(mark);
  return changetype<usize>(ints(length)) - changetype<usize>(first);
}
