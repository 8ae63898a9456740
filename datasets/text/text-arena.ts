import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { binderOf, type BoundPasses } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from '../assembly/index.ts';
import compiled from '../assembly/index.ts?wasm';
import { CR, LF } from './text-file.ts';

/** With what is made of it, a window stays in the cache, and few fresh pages are touched. */
const WINDOW_BYTES = 2 ** 16;
export const OUTPUT_BYTES = 4 * WINDOW_BYTES;
/** A window is moved on when less than this is left of it, so that it cuts no ordinary number. */
const LOOKAHEAD = 64;
/** What follows a window: no field that it cuts is usual, and a search for the end of a line stops. */
const STOP = [0, LF, 0];
/** Enough for the runs of most files, so that the memory grows once. */
const RESERVED_BYTES = 2 ** 22;
/** One that has grown beyond this is left to the collector. */
const LARGEST_KEPT = 2 ** 24;

export type TextPasses = BoundPasses<typeof Source>;

const bind = /* @__PURE__ */ binderOf<typeof Source>(compiled);
let latest: TextArena | undefined;

/** The memory of the passes over text. They see a page through a window, which is a copy of a part of it. */
export class TextArena {
  readonly arena = new Arena();
  readonly passes = bind(this.arena);
  /** Where in its page the window starts, and where in the window its last whole line ends. */
  start = 0;
  linesEnd = 0;
  private readonly window: number;
  /** Which page it shows, and up to where that can be read without moving the window. */
  private pageKey = 0;
  private reach = 0;
  /** While it is borrowed, what to release afterwards. */
  private loan: number | undefined;

  private constructor() {
    this.arena.reserve(RESERVED_BYTES);
    this.passes.tabulatePowers();
    this.passes.prepareOutput(OUTPUT_BYTES);
    this.window = this.passes.prepareCursor(WINDOW_BYTES + STOP.length);
  }

  /** For a pass that keeps nothing after its call. */
  static get shared(): TextArena {
    return (latest ??= new TextArena());
  }

  /** For passes that keep their state until `giveBack`. */
  static borrow(): TextArena {
    if (!latest || latest.loan !== undefined) latest = new TextArena();
    latest.loan = latest.arena.mark();
    return latest;
  }

  giveBack(): void {
    if (this.loan !== undefined) this.arena.release(this.loan);
    this.loan = undefined;
    if (latest === this && this.arena.f64.byteLength > LARGEST_KEPT) latest = undefined;
  }

  /** Frees what `work` has allocated. */
  briefly<Result>(work: (passes: TextPasses) => Result): Result {
    return this.arena.temporarily(() => work(this.passes));
  }

  /** Brings `page[at]` into the window, and returns its place there. `key` stands for this one page. */
  show(page: Uint8Array, key: number, at: number): number {
    if (key !== this.pageKey || at < this.start || at >= this.reach) this.move(page, key, at);
    return at - this.start;
  }

  private move(page: Uint8Array, key: number, start: number): void {
    let end = Math.min(page.length, start + WINDOW_BYTES);
    if (page[end - 1] === CR && page[end] === LF) end--;
    const window = new Uint8Array(this.arena.i32.buffer, this.window, end - start + STOP.length);
    window.set(page.subarray(start, end));
    window.set(STOP, end - start);
    this.pageKey = key;
    this.start = start;
    this.reach = end === page.length ? end : end - LOOKAHEAD;
    while (end > start && page[end - 1] !== LF && page[end - 1] !== CR) end--;
    this.linesEnd = end - start;
  }
}
