import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import type { Entry, Team } from '../../blockmatrix/wasm/team.ts';
import { BOARD, serve, type Introduction, type WorkerData } from './worker.ts';

/** Before it sleeps, a waiting thread looks so many times. Waking one takes as long as the smaller calls do. */
const SPINS = 200_000;
const NAP_MILLISECONDS = 100;
/** A worker that has finished nothing in so many naps is taken for dead. No call takes a tenth of that. */
const MOST_NAPS = 1200;

/** A worker thread has failed. */
export class ThreadError extends Error {
  override readonly name = 'ThreadError';
}

interface Member {
  readonly worker: Worker;
  readonly port: MessagePort;
  /** The entries that it has been told of, by number. */
  readonly known: Set<number>;
}

/**
 * Worker threads that take calls from a board in shared memory. The calling thread takes them too, so it never waits
 * for a worker to start, and it stays synchronous. Workers keep no process alive, and leave when they are idle.
 */
export class WorkerTeam implements Team {
  readonly size: number;
  private board = newBoard();
  private results = newResults();
  /** By thread number, which is never 0. */
  private members: (Member | undefined)[] = [];
  private readonly numbers = new WeakMap<Entry['own'], number>();
  private entryCount = 0;
  private memory: WeakRef<WebAssembly.Memory> | undefined;

  constructor(size: number) {
    this.size = size;
  }

  prepare(): void {
    const { board, results } = this;
    for (let thread = 1; thread < this.size; thread++) {
      if (Atomics.exchange(board, BOARD.present + thread, 1) === 1) continue;
      const { port1, port2: port } = new MessageChannel();
      const workerData: WorkerData = { board, results, port, thread, layout: BOARD, spins: SPINS };
      const source = `(${serve})(require('node:worker_threads'))`;
      const worker = new Worker(source, { eval: true, execArgv: [], workerData, transferList: [port] });
      // A failure shows on the board. One before the worker has taken a call only leaves the work to the others.
      worker.on('error', () => undefined).unref();
      this.members[thread] = { worker, port: port1, known: new Set() };
    }
  }

  run(entry: Entry, calls: readonly (readonly number[])[], contexts: readonly number[] = []): number[] {
    if (calls.length > BOARD.slots) {
      const parts = [calls.slice(0, BOARD.slots), calls.slice(BOARD.slots)];
      return parts.flatMap((part) => this.run(entry, part, contexts));
    }
    this.prepare();
    const { board, results } = this;
    const first = Atomics.load(board, BOARD.posted);
    const end = (first + calls.length) | 0;
    board[BOARD.entry] = this.introduce(entry);
    board[BOARD.hasContexts] = contexts.length;
    board.set(contexts, BOARD.contexts);
    calls.forEach((values, at) => {
      const slot = BOARD.calls + ((first + at) & (BOARD.slots - 1)) * BOARD.slotLength;
      board[slot] = values.length;
      for (let index = 0; index < values.length; index++) board[slot + 1 + index] = values[index];
    });
    Atomics.store(board, BOARD.posted, end);
    if (Atomics.load(board, BOARD.sleepers) > 0) Atomics.notify(board, BOARD.posted);

    try {
      for (let next = first; next !== end; next = Atomics.load(board, BOARD.taken)) {
        if (Atomics.compareExchange(board, BOARD.taken, next, (next + 1) | 0) !== next) continue;
        results[next & (BOARD.slots - 1)] = entry.own(...contexts.slice(0, 1), ...calls[(next - first) | 0]) ?? 0;
        Atomics.add(board, BOARD.finished, 1);
      }
      this.waitFor(end);
    } catch (error) {
      this.disband();
      throw error;
    }
    return calls.map((_, at) => results[(first + at) & (BOARD.slots - 1)]);
  }

  private waitFor(end: number): void {
    const { board } = this;
    for (let spins = 0, naps = 0; ; spins++) {
      const finished = Atomics.load(board, BOARD.finished);
      if (finished === end) return;
      if (Atomics.load(board, BOARD.failed) !== 0 || naps === MOST_NAPS) {
        throw new ThreadError('A worker thread has died in the middle of its work. Try again with one thread.');
      }
      if (spins < SPINS) continue;
      Atomics.add(board, BOARD.sleepers, 1);
      naps = Atomics.wait(board, BOARD.finished, finished, NAP_MILLISECONDS) === 'timed-out' ? naps + 1 : 0;
      Atomics.sub(board, BOARD.sleepers, 1);
    }
  }

  /** Returns the entry's number, once every worker has a message that says what that stands for. */
  private introduce({ memory, module, name, own }: Entry): number {
    const number = this.numbers.get(own) ?? ++this.entryCount;
    this.numbers.set(own, number);
    const isNewMemory = this.memory?.deref() !== memory;
    if (isNewMemory) this.memory = new WeakRef(memory);
    for (const member of this.members) {
      if (isNewMemory) member?.known.clear();
      if (!member || member.known.has(number)) continue;
      const forgetOthers = member.known.size === 0;
      member.port.postMessage({ number, memory, module, name, forgetOthers } satisfies Introduction);
      member.known.add(number);
    }
    return number;
  }

  /** The next work gets new workers and a new board, so that nothing of the failed one can reach it. */
  private disband(): void {
    for (const member of this.members) void member?.worker.terminate();
    this.members = [];
    this.board = newBoard();
    this.results = newResults();
  }
}

function newBoard(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * (BOARD.calls + BOARD.slots * BOARD.slotLength)));
}

function newResults(): Float64Array {
  return new Float64Array(new SharedArrayBuffer(8 * BOARD.slots));
}
