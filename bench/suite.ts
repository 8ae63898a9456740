import type { Dataset } from './datasets.ts';

export interface Suite {
  /** One line for `--help`. */
  readonly summary: string;
  /** Paths under ../shared/data, for when no file is named. */
  readonly defaultFiles: readonly string[];
  /** Prints Markdown on standard output, and progress on standard error. */
  run(datasets: readonly Dataset[], rounds: number): Promise<void>;
}
