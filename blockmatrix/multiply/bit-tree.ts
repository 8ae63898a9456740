import type { FunctionBuilder } from '../wasm/function.ts';
import { bitAt, trailingZeros } from '../wasm/integers.ts';
import { I32 } from '../wasm/values.ts';

/** Generates the code for a set of rows as a tree of bitmaps, in which each bit stands for a word of the level below. */
export class BitTree {
  private readonly f: FunctionBuilder;
  private readonly levels: I32[];
  private readonly end: I32;

  /** At `table` are the addresses of the levels, from the leaves up, and then that of the top's end. */
  constructor(f: FunctionBuilder, table: I32, depth: number) {
    this.f = f;
    this.levels = Array.from({ length: depth }, (_, level) => f.let(I32.load(table, 4 * level)));
    this.end = I32.load(table, 4 * depth);
  }

  /** Sets some bits in a word of a level, and that word's own bit in each level above. */
  mark(index: I32, mask: I32, level = 0): void {
    const word = this.f.let(this.levels[level].add(index.mul(4)));
    this.f.store(word, 0, I32.load(word).or(mask));
    if (level + 1 < this.levels.length) this.mark(index.shiftRight(5), bitAt(index), level + 1);
  }

  /** Visits the marked rows in ascending order, and clears them. */
  drain(visit: (row: I32) => void): void {
    const top = this.levels.length - 1;
    this.f.for(0, this.end.sub(this.levels[top]).shiftRight(2), 1, (index) => this.drainWord(top, index, visit));
  }

  private drainWord(level: number, index: I32, visit: (row: I32) => void): void {
    const { f } = this;
    const word = f.let(this.levels[level].add(index.mul(4)));
    const bits = f.let(I32.load(word));
    f.store(word, 0, I32.of(0));
    f.while(bits, () => {
      const below = f.let(index.mul(32).add(trailingZeros(bits)));
      if (level > 0) this.drainWord(level - 1, below, visit);
      else visit(below);
      f.set(bits, bits.and(bits.sub(1)));
    });
  }
}
