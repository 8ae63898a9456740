/** An exported function of a program, as any thread can find it. */
export interface Entry {
  readonly memory: WebAssembly.Memory;
  readonly module: WebAssembly.Module;
  readonly name: string;
  /** The function itself, on this thread. */
  readonly own: (...values: number[]) => number | undefined;
}

/** Threads that share an arena's memory. */
export interface Team {
  /** With the calling thread. */
  readonly size: number;
  /** Says that work is coming, so that the other threads get ready. Nothing waits for them. */
  prepare(): void;
  /**
   * Calls the function once for each list of arguments, each on whichever thread is free next, and returns the results
   * when all are done. With `contexts`, every call gets the one of its thread before its own arguments.
   */
  run(entry: Entry, calls: readonly (readonly number[])[], contexts?: readonly number[]): number[];
}

/** Cuts the range from `begin` to `end` into at most so many parts of about equal weight, given the weight below each index. */
export function evenRanges(
  begin: number,
  end: number,
  parts: number,
  weightBelow = (index: number) => index,
): number[][] {
  const ranges = [];
  for (let first = begin, left = parts; first < end; left--) {
    const goal = weightBelow(first) + (weightBelow(end) - weightBelow(first)) / left;
    let low = first + 1;
    for (let high = end; left > 1 && low < high;) {
      const middle = (low + high) >>> 1;
      if (weightBelow(middle) < goal) low = middle + 1;
      else high = middle;
    }
    ranges.push([first, (first = left > 1 ? low : end)]);
  }
  return ranges;
}
