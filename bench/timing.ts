const WARM_UP_RUNS = 3;
const WARM_UP_SECONDS = 1;

export function timed<T>(action: () => T): { seconds: number; result: T } {
  const start = performance.now();
  const result = action();
  return { seconds: (performance.now() - start) / 1000, result };
}

/** Repeats `action` so that V8 swaps in its optimized code. */
export function warmUp(action: () => unknown): void {
  for (let runs = 0, seconds = 0; runs < WARM_UP_RUNS || seconds < WARM_UP_SECONDS; runs++) {
    seconds += timed(action).seconds;
  }
}

/** The statistic for every side: other load on the machine only ever adds time. */
export function fastest<T extends { readonly seconds: number }>(runs: readonly T[]): T {
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
}

/** The fastest of so many rounds, of which none starts once those before it have taken `patience` seconds. */
export function fastestWithin<T extends { readonly seconds: number }>(
  patience: number,
  rounds: number,
  action: () => T,
): T {
  const runs: T[] = [];
  for (let spent = 0; runs.length < rounds && spent < patience; spent += runs[runs.length - 1].seconds)
    runs.push(action());
  return fastest(runs);
}

/** Each side's fastest run. The sides take turns, so that a slow spell of the machine falls on all of them. */
export function fastestInTurns<T extends { readonly seconds: number }>(
  sides: readonly (() => T)[],
  rounds: number,
): T[] {
  const runs = Array.from({ length: rounds }, () => sides.map((side) => side()));
  return sides.map((_, side) => fastest(runs.map((round) => round[side])));
}

/** The least value that so large a share of the values does not exceed. */
export function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1];
}
