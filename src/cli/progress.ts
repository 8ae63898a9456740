import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';

/** Work that ends sooner than this shows no bar, and does not load the library for one. */
const DELAY_MILLISECONDS = 400;
const STEPS = 1000;

/** Runs `work`, which reports the share that it has done. On a terminal, long work gets a progress bar. */
export async function withProgress<Result>(
  label: string,
  work: (onProgress: (share: number) => void) => Result | Promise<Result>,
): Promise<Result> {
  const start = performance.now();
  let bar: SingleBar | undefined;
  try {
    return await work((share) => {
      if (performance.now() - start < DELAY_MILLISECONDS || !process.stderr.isTTY) return;
      if (bar) bar.update(STEPS * share);
      else bar = startBar(label, share);
    });
  } finally {
    bar?.stop();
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
