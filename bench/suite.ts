import type { Dataset } from './datasets.ts';

export interface Settings {
  readonly hasNamedFiles: boolean;
  /** A factor on the size of what is simulated. */
  readonly size: number;
  /** Whether to run only blockslam with default flags. */
  readonly defaultsOnly: boolean;
}

export interface Suite {
  /** One line for `--help`. */
  readonly summary: string;
  /** Paths under ../shared/data, for when no file is named. */
  readonly defaultFiles: readonly string[];
  /** For a suite too long for the usual number. */
  readonly defaultRounds?: number;
  /** Whether it takes `--size` and `--defaults-only`. */
  readonly isScalable?: boolean;
  /** Prints Markdown on standard output, and progress on standard error. */
  run(datasets: readonly Dataset[], rounds: number, settings: Settings): Promise<void>;
}
