/** Keeps the numbers of a vertex, to which its increments are added, between their bounds. */

/** For each number of a vertex. They may be infinite. */
export interface Bounds {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** Brings the numbers from `values[first]` on inside, in place. */
export function clamp({ lower, upper }: Bounds, values: Float64Array, first: number): void {
  for (let at = 0; at < lower.length; at++)
    values[first + at] = Math.min(Math.max(values[first + at], lower[at]), upper[at]);
}

/** value + step, or the bound b that the step reaches. In doubles, value + (b − value) may lie on either side of b. */
export function stepWithin(value: number, step: number, lower: number, upper: number): number {
  if (step <= lower - value) return lower;
  return step >= upper - value ? upper : Math.min(Math.max(value + step, lower), upper);
}

/** Those of the numbers that lie on a bound. */
export function entriesOnBounds(bounds: Bounds | undefined, values: ArrayLike<number>): number[] {
  return (
    bounds?.lower.flatMap((lower, at) => (values[at] === lower || values[at] === bounds.upper[at] ? [at] : [])) ?? []
  );
}
