import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';

/** Work that ends sooner than this shows no bar, and does not load the library for one. */
const DELAY_MILLISECONDS = 400;
const STEPS = 1000;

/** A bar on the last line of a terminal. Anywhere else it shows nothing. */
export class Progress {
  private readonly start = performance.now();
  private bar: SingleBar | undefined;

  /** Shows the share that is done, once the work has proved long. A new label needs `clear` first. */
  report(label: string, share: number): void {
    if (performance.now() - this.start >= DELAY_MILLISECONDS) this.show(label, share);
  }

  /** `report`, for work that is known to be long. */
  show(label: string, share: number): void {
    if (this.bar) this.bar.update(STEPS * share);
    else if (process.stderr.isTTY) this.bar = startBar(label, share);
  }

  /** Frees the line for other text. */
  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}

/** Runs `work`, which reports the share that it has done. On a terminal, long work gets a progress bar. */
export async function withProgress<Result>(
  label: string,
  work: (onProgress: (share: number) => void) => Result | Promise<Result>,
): Promise<Result> {
  const progress = new Progress();
  try {
    return await work((share) => progress.report(label, share));
  } finally {
    progress.clear();
  }
}

function startBar(label: string, share: number): SingleBar {
  // The work does not yield to the event loop, so the library cannot be awaited.
  const library = createRequire(import.meta.url)('cli-progress') as typeof import('cli-progress');
  const options = { format: `${label} {bar} {percentage}%`, clearOnComplete: true, linewrap: true };
  const bar = new library.SingleBar(options, library.Presets.shades_classic);
  bar.start(STEPS, STEPS * share);
  return bar;
}
