import type { MessagePort } from 'node:worker_threads';

export const MOST_THREADS = 64;

/** The integers that a team's threads share, by index. The counters only ever go up, and each has a cache line. */
export const BOARD = {
  /** How many calls have been posted, taken and finished. Call `n` is in slot `n` modulo `slots`. */
  posted: 0,
  taken: 16,
  finished: 32,
  /** How many threads are asleep on a counter. */
  sleepers: 48,
  /** Set by a worker that dies with a call in hand. */
  failed: 49,
  /** The number of the function that the present calls are for. */
  entry: 50,
  hasContexts: 51,
  /** By thread: its first argument, and whether a worker has been started and has not left. */
  contexts: 64,
  present: 64 + MOST_THREADS,
  /** A slot is a count of arguments, and then those. */
  calls: 64 + 2 * MOST_THREADS,
  slots: 1024,
  slotLength: 12,
};

export interface WorkerData {
  readonly board: Int32Array;
  /** By slot. */
  readonly results: Float64Array;
  readonly port: MessagePort;
  readonly thread: number;
  readonly layout: typeof BOARD;
  readonly spins: number;
}

/** Tells a worker which function a number stands for. */
export interface Introduction {
  readonly number: number;
  readonly memory: WebAssembly.Memory;
  readonly module: WebAssembly.Module;
  readonly name: string;
  readonly forgetOthers: boolean;
}

/** All that a worker does. It is sent as text, so that no bundler has a file to find, and may use nothing outside itself. */
export function serve(threads: typeof import('node:worker_threads')): void {
  const IDLE_MILLISECONDS = 2000;
  const { board, results, port, thread, layout, spins } = threads.workerData as WorkerData;
  const functions = new Map<number, (...values: number[]) => number | undefined>();
  let isBusy = false;
  process.on('exit', () => {
    if (isBusy) Atomics.store(board, layout.failed, 1);
    Atomics.store(board, layout.present + thread, 0);
  });

  for (let idle = 0; ; idle++) {
    const next = Atomics.load(board, layout.taken);
    if (next === Atomics.load(board, layout.posted)) {
      if (idle < spins) continue;
      Atomics.add(board, layout.sleepers, 1);
      const woken = Atomics.wait(board, layout.posted, next, IDLE_MILLISECONDS);
      Atomics.sub(board, layout.sleepers, 1);
      if (woken === 'timed-out') return;
      idle = 0;
      continue;
    }
    if (Atomics.compareExchange(board, layout.taken, next, (next + 1) | 0) !== next) continue;
    isBusy = true;
    for (let received; (received = threads.receiveMessageOnPort(port));) {
      const { number, memory, module, name, forgetOthers } = received.message as Introduction;
      if (forgetOthers) functions.clear();
      const imports = { env: { memory }, Math: Math as unknown as WebAssembly.ModuleImports };
      functions.set(number, new WebAssembly.Instance(module, imports).exports[name] as () => number);
    }
    const slot = layout.calls + (next & (layout.slots - 1)) * layout.slotLength;
    const values = board[layout.hasContexts] ? [board[layout.contexts + thread]] : [];
    for (let at = 1; at <= board[slot]; at++) values.push(board[slot + at]);
    results[next & (layout.slots - 1)] =
      (functions.get(board[layout.entry]) as (...values: number[]) => number)(...values) ?? 0;
    isBusy = false;
    Atomics.add(board, layout.finished, 1);
    if (Atomics.load(board, layout.sleepers) > 0) Atomics.notify(board, layout.finished);
    idle = 0;
  }
}
