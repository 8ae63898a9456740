/** A failure that is reported in a line, without a stack trace: bad usage, a missing peer, a program that fails. */
export class BenchError extends Error {}

/** Gives undefined if `action` throws a `BenchError`, whose message then goes to `report`. */
export function attempt<T>(action: () => T, report: (message: string) => void): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof BenchError)) throw error;
    report(error.message);
    return undefined;
  }
}
