import type { Twin, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';
import { interleave, SLICE } from './slices.ts';

/** A block's side is 2⁴, so that a place in it takes one byte. */
export const SIDE_BITS = 4;
export const SIDE = 2 ** SIDE_BITS;

/** A product takes the column of an entry to x and its row to y, and the transposed product the other way round. */
export const [ROW, COLUMN] = [0, 1];

interface Block {
  readonly corner: readonly [row: number, column: number];
  readonly entries: { local: number; value: number }[];
}

/**
 * GCSB (Izawa): square blocks, sorted by falling number of entries and interleaved in groups, each in Morton order.
 * Nothing in it favours rows over columns, so it serves A·x and Aᵀ·x alike.
 */
export class Gcsb implements Twin {
  readonly values: Float64Array;
  /** `corners` has each block's first row and column. `locals` has the row within it, and above that the column. */
  readonly indices: { starts: Int32Array; corners: Int32Array; locals: Uint8Array };

  constructor(rows: Rows) {
    const blocks = blocksOf(rows).sort((first, second) => second.entries.length - first.entries.length);
    for (const { entries } of blocks) entries.sort((first, second) => MORTON[first.local] - MORTON[second.local]);
    const listsOf = (field: 'local' | 'value') => blocks.map(({ entries }) => entries.map((entry) => entry[field]));
    const { starts, items: locals } = interleave(Uint8Array, listsOf('local'));
    this.values = interleave(Float64Array, listsOf('value')).items;
    this.indices = { starts, corners: Int32Array.from(blocks.flatMap(({ corner }) => corner)), locals };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    this.addBlocks(y, ROW, x, COLUMN);
  }

  addTransposedProduct(y: Float64Array, x: Float64Array): void {
    this.addBlocks(y, COLUMN, x, ROW);
  }

  forEach(visit: Visit): void {
    const { starts, corners, locals } = this.indices;
    for (let block = 0; 2 * block < corners.length; block++) {
      const group = Math.floor(block / SLICE);
      for (let at = starts[group] + (block % SLICE); at < starts[group + 1]; at += SLICE) {
        const [row, column] = [locals[at] % SIDE, locals[at] >> SIDE_BITS];
        visit(corners[2 * block + ROW] + row, corners[2 * block + COLUMN] + column, this.values[at]);
      }
    }
  }

  private addBlocks(y: Float64Array, to: number, x: Float64Array, from: number): void {
    const { values } = this;
    const { starts, corners, locals } = this.indices;
    for (let block = 0; 2 * block < corners.length; block++) {
      const group = Math.floor(block / SLICE);
      const target = corners[2 * block + to];
      const source = corners[2 * block + from];
      for (let at = starts[group] + (block % SLICE), end = starts[group + 1]; at < end; at += SLICE) {
        const term = values[at] * x[source + ((locals[at] >> (SIDE_BITS * from)) & (SIDE - 1))];
        y[target + ((locals[at] >> (SIDE_BITS * to)) & (SIDE - 1))] += term;
      }
    }
  }
}

/** Each place's rank, for which the bits of its row and its column alternate. */
const MORTON = new Uint8Array(SIDE * SIDE).map((_, local) => {
  let rank = 0;
  for (let bit = 0; bit < SIDE_BITS; bit++)
    rank |= ((((local >> bit) & 1) << 1) | ((local >> (SIDE_BITS + bit)) & 1)) << (2 * bit);
  return rank;
});

function blocksOf({ count, starts, columns, values }: Rows): Block[] {
  const blocks: Block[] = [];
  for (let top = 0; top < count; top += SIDE) {
    const byLeft = new Map<number, Block>();
    for (let row = top; row < Math.min(top + SIDE, count); row++) {
      for (let at = starts[row]; at < starts[row + 1]; at++) {
        const left = columns[at] - (columns[at] % SIDE);
        const block = byLeft.get(left) ?? { corner: [top, left], entries: [] };
        if (block.entries.length === 0) byLeft.set(left, block);
        block.entries.push({ local: row - top + SIDE * (columns[at] - left), value: values[at] });
      }
    }
    for (const block of byLeft.values()) blocks.push(block);
  }
  return blocks;
}
