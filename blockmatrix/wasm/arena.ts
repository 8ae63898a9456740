import type { Program } from './module.ts';
import type { Entry, Team } from './team.ts';

const PAGE = 2 ** 16;
/** Kernels may read this far past the end of an allocation, and no allocation starts below it, so 0 is no address. */
const MARGIN = 128;
/** wasm32 stops at 4 GiB. One page is left out, so that the end of every allocation is a 32-bit number. */
const LIMIT = 2 ** 32 - PAGE;
const ALIGNMENT = 32;
const FIRST_PAGES = 4;

/** A problem needs more memory than WebAssembly can address, or than the machine will give. */
export class MemoryLimitError extends Error {
  override readonly name = 'MemoryLimitError';
  /** What it would need, at least. */
  readonly bytes: number;

  constructor(bytes: number, what: string, advice = '') {
    const limit = bytes > LIMIT ? 'WebAssembly can address only 4 GiB' : 'this machine would not give that much';
    super(`With ${what}, the problem needs ${(bytes / 2 ** 30).toFixed(2)} GiB, and ${limit}. ${advice}`.trim());
    this.bytes = bytes;
  }
}

/** A scratch arena that has grown beyond this is left to the collector. */
const LARGEST_SCRATCH = 2 ** 24;

let spare: WeakRef<Arena> | undefined;
let scratch: Arena | undefined;

/**
 * One problem's WebAssembly memory, handed out from the bottom up and freed as a whole by the collector. Growing it
 * detaches its typed arrays, so keep addresses, and read `f64` and `i32` again after anything that may allocate.
 * Addresses reach 2³², so index with `address >>> 3` and `address >>> 2`.
 */
export class Arena {
  f64: Float64Array<ArrayBuffer>;
  i32: Int32Array<ArrayBuffer>;
  /** How often it has been lent. */
  loans = 0;
  /** The threads that share it, if any do. */
  readonly team: Team | undefined;
  private readonly memory: WebAssembly.Memory;
  private readonly instances = new Map<Program<unknown>, unknown>();
  private top = MARGIN;
  /** What is left of the bytes that each `reuse` was given, the innermost last. */
  private readonly idle: { address: number; bytes: number }[] = [];
  /** For each `mark`, the top and the bytes of each of those. */
  private readonly marks: number[] = [];

  constructor(team?: Team) {
    this.team = team;
    this.memory = new WebAssembly.Memory({ initial: FIRST_PAGES, ...(team && { maximum: 2 ** 16, shared: true }) });
    this.f64 = new Float64Array(this.memory.buffer);
    this.i32 = new Int32Array(this.memory.buffer);
  }

  /**
   * Lends `work` an empty arena. That is the last one lent, unless the collector has taken it, which saves making its
   * instances and faulting its pages in again. What `work` leaves in it lasts only until `loans` changes.
   */
  static lend<Result>(work: (arena: Arena) => Result, team?: Team): Result {
    const last = spare?.deref();
    const arena = last && last.team === team ? last : new Arena(team);
    spare = undefined;
    arena.loans++;
    arena.rewind(MARGIN);
    const result = work(arena);
    spare = new WeakRef(arena);
    return result;
  }

  /** Lends `work` a small arena for passes, where there is no problem's at hand. Nothing in it outlives the call. */
  static scratch<Result>(work: (arena: Arena) => Result): Result {
    const arena = scratch ?? new Arena();
    scratch = undefined;
    arena.rewind(MARGIN);
    const result = work(arena);
    if (arena.f64.byteLength <= LARGEST_SCRATCH) scratch = arena;
    return result;
  }

  /** The bytes in use. */
  get size(): number {
    return this.top;
  }

  /** Frees everything allocated since `size` had this value. */
  rewind(size: number): void {
    this.top = size;
  }

  /** Returns what `release` takes, to free all that is allocated from now on, in reused bytes too. Marks nest. */
  mark(): number {
    const { marks, idle } = this;
    const mark = marks.push(this.top) - 1;
    for (let at = 0; at < idle.length; at++) marks.push(idle[at].bytes);
    return mark;
  }

  release(mark: number): void {
    const { marks, idle } = this;
    this.top = marks[mark];
    for (let at = 0; at < idle.length; at++) {
      idle[at].address -= marks[mark + 1 + at] - idle[at].bytes;
      idle[at].bytes = marks[mark + 1 + at];
    }
    marks.length = mark;
  }

  /** Runs `work`, and frees what it has allocated. */
  temporarily<Result>(work: () => Result): Result {
    const mark = this.mark();
    try {
      return work();
    } finally {
      this.release(mark);
    }
  }

  /** Runs `work`, whose allocations go over these allocated bytes where they fit. None of them may outlive it. */
  reuse<Result>(address: number, bytes: number, work: () => Result): Result {
    this.idle.push({ address, bytes });
    try {
      return work();
    } finally {
      this.idle.pop();
    }
  }

  /** The address of so many bytes, which hold anything. `what` and `advice` are for the `MemoryLimitError`. */
  allocate(bytes: number, what?: string, advice?: string): number {
    const address = this.top;
    const rounded = Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    const idle = this.idleFor(rounded);
    if (idle) {
      idle.bytes -= rounded;
      return (idle.address += rounded) - rounded;
    }
    this.reserve(rounded, what, advice);
    this.top += rounded;
    return address;
  }

  /** Makes sure that so many more bytes can be allocated. */
  reserve(bytes: number, what = 'its data', advice?: string): void {
    const needed = this.top + bytes + MARGIN;
    const present = this.f64.byteLength;
    if (needed <= present || this.idleFor(bytes)) return;
    // Pages cost nothing until they are touched, and each growth costs a collection.
    const wanted = Math.min(LIMIT, Math.max(needed * 1.25, 2 * present));
    if (needed > LIMIT || !(this.growTo(wanted) || this.growTo(needed))) {
      throw new MemoryLimitError(needed, what, advice);
    }
  }

  /** A view that is valid until the next allocation. */
  doubles(address: number, length: number): Float64Array {
    return this.f64.subarray(address >>> 3, (address >>> 3) + length);
  }

  /** A view that is valid until the next allocation. */
  integers(address: number, length: number): Int32Array {
    return this.i32.subarray(address >>> 2, (address >>> 2) + length);
  }

  /** The program's functions, working on this memory. */
  instance<Exports>(program: Program<Exports>): Exports {
    if (!this.instances.has(program)) {
      const module = program.module(this.team !== undefined);
      this.instances.set(program, new WebAssembly.Instance(module, this.imports()).exports);
    }
    return this.instances.get(program) as Exports;
  }

  /** Calls one of a program's functions for each list of arguments, as `Team.run` does, with or without a team. */
  inParallel<Exports>(
    program: Program<Exports>,
    name: keyof Exports & string,
    calls: readonly (readonly number[])[],
    contexts: readonly number[] = [],
  ): number[] {
    const { team, memory } = this;
    const own = this.instance(program)[name] as Entry['own'];
    if (team && calls.length > 1) return team.run({ memory, module: program.module(true), name, own }, calls, contexts);
    return calls.map((values) => own(...contexts.slice(0, 1), ...values) ?? 0);
  }

  /** `host` is what assembly/host.ts declares. */
  private imports(): WebAssembly.Imports {
    const { tan, exp, log, pow, atan2 } = Math;
    const host = {
      ...{ exp, log, atan2 },
      allocate: (bytes: number) => this.allocate(bytes),
      markAllocations: () => this.mark(),
      release: (mark: number) => this.release(mark),
    };
    return { env: { memory: this.memory }, Math: { tan, exp, log, pow, atan2 }, host };
  }

  private idleFor(bytes: number) {
    const { idle } = this;
    for (let at = idle.length - 1; at >= 0; at--) if (bytes <= idle[at].bytes) return idle[at];
    return undefined;
  }

  private growTo(bytes: number): boolean {
    try {
      this.memory.grow(Math.ceil((bytes - this.f64.byteLength) / PAGE));
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    }
    this.f64 = new Float64Array(this.memory.buffer);
    this.i32 = new Int32Array(this.memory.buffer);
    return true;
  }
}
