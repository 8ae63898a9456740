import type { Dataset } from './datasets.ts';

export interface Suite {
  /** One line for `--help`. */
  readonly summary: string;
  /** Paths under ../shared/data, for when no file is named. */
  readonly defaultFiles: readonly string[];
  /** For a suite too long for the usual number. */
  readonly defaultRounds?: number;
  /** Whether it takes `--size`, a factor on the size of what it simulates. */
  readonly isScalable?: boolean;
  /** Prints Markdown on standard output, and progress on standard error. */
  run(datasets: readonly Dataset[], rounds: number, size: number): Promise<void>;
}
