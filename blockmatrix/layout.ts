import { blockPasses } from './passes.ts';
import { Arena } from './wasm/arena.ts';
import { withRoom } from './wasm/growth.ts';

/** How the rows, or the columns, of a matrix are cut into blocks. */
export class Layout {
  /** The number of blocks. */
  count: number;
  private starts: Int32Array;

  constructor(sizes: ArrayLike<number> = []) {
    const starts = new Int32Array(sizes.length + 1);
    for (let block = 0; block < sizes.length; block++) starts[block + 1] = starts[block] + checked(sizes[block]);
    this.starts = starts;
    this.count = sizes.length;
  }

  /** It takes over the array, which is as `allStarts`. */
  static withStarts(starts: Int32Array): Layout {
    return Object.assign(new Layout(), { starts, count: starts.length - 1 });
  }

  static uniform(count: number, size: number): Layout {
    return Layout.withStarts(Arena.scratch((arena) => blockPasses.multiples(arena, count + 1, size)));
  }

  /** Where each block starts, and where the last one ends. Nothing may change it. */
  get allStarts(): Int32Array {
    return this.starts.subarray(0, this.count + 1);
  }

  /** The number of scalar rows or columns. */
  get length(): number {
    return this.starts[this.count];
  }

  start(block: number): number {
    return this.starts[block];
  }

  size(block: number): number {
    return this.starts[block + 1] - this.starts[block];
  }

  sizes(): Int32Array {
    return Arena.scratch((arena) => blockPasses.differences(arena, this.allStarts));
  }

  /** The block that holds a scalar row or column. O(log blocks). */
  blockOf(index: number): number {
    let low = 0;
    for (let high = this.count; high - low > 1;) {
      const middle = (low + high) >>> 1;
      if (this.starts[middle] <= index) low = middle;
      else high = middle;
    }
    return low;
  }

  /** Returns the new block's index. */
  append(size: number): number {
    this.starts = withRoom(this.starts, this.count + 2);
    this.starts[this.count + 1] = this.length + checked(size);
    return this.count++;
  }
}

function checked(size: number): number {
  if (Number.isInteger(size) && size > 0) return size;
  throw new RangeError(`A block size is a positive whole number, not ${size}.`);
}
