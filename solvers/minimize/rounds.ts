import type { Outcome, Progress, Run } from './minimize.ts';

/** Strings several runs together, so that their steps are numbered through and share one limit. */
export class Rounds {
  /** Whether the caller has said stop. */
  isAborted = false;
  private readonly limit: number;
  private taken = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** The share of the limit that is used. */
  get spent(): number {
    return this.isOver ? 1 : this.taken / this.limit;
  }

  /** How many steps the limit still allows. While `watch` sees a step, that one is among them. */
  get left(): number {
    return this.limit - this.taken;
  }

  /** Whether no more steps may be taken. */
  get isOver(): boolean {
    return this.isAborted || this.taken >= this.limit;
  }

  /**
   * Starts a run with the number of steps that are left. `watch` sees each of its steps, and can end it with `false`.
   * The outcome counts the steps of all rounds so far.
   */
  *run(start: (iterations: number) => Run<Outcome>, watch?: (progress: Progress) => boolean): Run<Outcome> {
    const run = start(this.isAborted ? 0 : this.left);
    let next = run.next();
    while (!next.done) {
      const { value } = next;
      if (value === undefined || value instanceof Promise) {
        next = run.next(yield value);
        continue;
      }
      const goesOn = watch?.(value) ?? true;
      this.isAborted = (yield { ...value, iteration: ++this.taken }) === false;
      next = run.next(goesOn && !this.isAborted);
    }
    return next.value.status === 'converged' && !this.isAborted
      ? { ...next.value, iterations: this.taken }
      : this.cutShort(next.value);
  }

  /** The outcome of work that is not finished, with the reason why. */
  cutShort(last: Outcome): Outcome {
    const outcome = { ...last, iterations: this.taken };
    if (this.isAborted) return { ...outcome, status: 'aborted', reason: 'the caller stopped it' };
    if (!this.isOver) return outcome;
    return { ...outcome, status: 'iteration-limit', reason: `it reached the limit of ${this.limit} iterations` };
  }
}
