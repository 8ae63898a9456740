import type { Command } from './programs.ts';

export const BATCH_ITERATIONS = 5;

export interface Solution {
  /** Ordering and iterations, without reading or writing. */
  readonly seconds: number;
  readonly chi2: number;
}

/** One optimizer, set up to take `BATCH_ITERATIONS` Gauss-Newton steps from one file's own estimates. */
export interface Contender {
  readonly backEnd: string;
  solve(): Solution;
  /** The same job as a whole process, from file to file. */
  command(output: string): Command;
}
