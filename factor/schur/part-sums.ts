import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { schurPasses } from './passes.ts';
import type { NumberedMatrix } from './pattern.ts';
import { PASS } from './records.ts';

const PARTS = { least: 4, most: 8 };
/** The copies may hold this many doubles for each link, so that summing them costs next to nothing. */
const MOST_COPIED = 2;

/**
 * Lets ranges of pivots be eliminated at the same time into a small complement: each part but the first adds to a copy
 * of its own, and the copies are summed in order. It is done with any number of threads, so that the bits are the same.
 */
export class PartSums {
  /** For each part, a `PASS` record. */
  readonly passes: number[];
  private readonly arena: Arena;
  /** Each has the doubles of the blocks, and then those of the right-hand side. */
  private readonly copies: number[];
  private readonly blocks: { address: number; length: number };
  private readonly rows: number;

  /** Nothing if the complement is large beside the number of links. */
  static of({ matrix }: NumberedMatrix, links: number, passBytes: number): PartSums | undefined {
    const { arena, span, rows } = matrix;
    const parts = span ? Math.min(PARTS.most, 1 + Math.floor((MOST_COPIED * links) / span.length)) : 0;
    return span && parts >= PARTS.least ? new PartSums(arena, span, rows.length, parts, passBytes) : undefined;
  }

  private constructor(arena: Arena, blocks: PartSums['blocks'], rows: number, parts: number, passBytes: number) {
    this.arena = arena;
    this.blocks = blocks;
    this.rows = rows;
    this.passes = Array.from({ length: parts }, () => arena.allocate(passBytes));
    this.copies = this.passes.slice(1).map(() => new DenseVector(arena, blocks.length + rows).address);
  }

  /** Makes the parts' records like `pass`, but for where they add. */
  begin(pass: number): void {
    const { i32 } = this.arena;
    for (const own of this.passes) i32.copyWithin(own >>> 2, pass >>> 2, (pass + PASS.scaledLink) >>> 2);
    this.copies.forEach((copy, at) => {
      i32[(this.passes[at + 1] + PASS.shift) >>> 2] = copy - this.blocks.address;
      i32[(this.passes[at + 1] + PASS.reducedRhs) >>> 2] = copy + 8 * this.blocks.length;
    });
  }

  /** Adds the copies to the complement and its right-hand side, and clears them. */
  merge(): void {
    const { address, length } = this.blocks;
    const rhs = this.arena.i32[(this.passes[0] + PASS.reducedRhs) >>> 2];
    for (const copy of this.copies) {
      schurPasses.moveInto(this.arena, address, copy, length);
      schurPasses.moveInto(this.arena, rhs, copy + 8 * length, this.rows);
    }
  }
}
