import type { Command } from './programs.ts';

export const BATCH_ITERATIONS = 5;
/** A side has the answer once its chi2 is at most this share above its minimum. */
export const ANSWER_SHARE = 1e-6;

export interface Solution {
  /** Ordering and iterations, without reading or writing. */
  readonly seconds: number;
  readonly chi2: number;
}

/** One optimizer, set up to take a fixed number of steps on one file. */
export interface Contender {
  readonly backEnd: string;
  solve(): Solution;
  /** The same job as a whole process, from file to file. */
  command(output: string): Command;
}
