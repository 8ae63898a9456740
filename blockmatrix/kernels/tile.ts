import type { FunctionBuilder, Local } from '../wasm/function.ts';
import { F64x2, type I32 } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, TILE } from './strips.ts';

/** The offsets of the upper and the lower pair of rows in a strip's column. */
export const HALVES = [0, 16];
/** Two gain 2% on one. More gain on a core that is shared with another thread, and lose on an idle one. */
const TURNS = 2;

/**
 * Some columns of a strip, held in registers. Four columns take eight, which leaves room for the operands: a larger
 * tile spills.
 */
export class Tile {
  /** For each column, its two halves. */
  readonly columns: Local<F64x2>[][];
  private readonly f: FunctionBuilder;

  /** Loads the tile, or starts from zeros. */
  constructor(f: FunctionBuilder, address?: I32, columns = STRIP_ROWS) {
    this.f = f;
    this.columns = Array.from({ length: columns }, (_, column) =>
      HALVES.map((half) => f.let(address ? F64x2.load(address, COLUMN * column + half) : F64x2.of(0))),
    );
  }

  /** Subtracts A·Bᵀ, for the first `depth` columns of the strips A and B. */
  subtractProduct(a: I32, b: I32, depth: I32): void {
    const { f } = this;
    const [own, other, end] = [a, b, b.add(depth.mul(COLUMN))].map((address) => f.let(address));
    // V8 keeps a register for each offset of a splat, so only the plain loads count on by their offsets.
    f.unrolledWhile(other.less(end), TURNS, (turn) => {
      this.subtractOuterProduct(own, other, COLUMN * turn, 0);
      f.increase(other, COLUMN);
      if (turn === TURNS - 1) f.increase(own, COLUMN * TURNS);
    });
  }

  /** Subtracts A·B, for the tile A and as many columns of the tile B as this has. */
  subtractTileProduct(a: I32, b: I32): void {
    const { f } = this;
    if (this.columns.length === 1) {
      for (let depth = 0; depth < STRIP_ROWS; depth++) this.subtractOuterProduct(a, b, COLUMN * depth, 8 * depth);
      return;
    }
    // Unrolling this loop, even once, makes a wider tile take half as long again.
    const [own, other, end] = [a, b, a.add(TILE)].map((address) => f.let(address));
    f.doWhile(() => {
      this.subtractOuterProduct(own, other, 0, 0, COLUMN);
      f.increase(own, COLUMN);
      f.increase(other, 8);
    }, own.less(end));
  }

  /** Multiplies by L⁻ᵀ from the right. `entry` gives the entries of L in both lanes, with reciprocals on the diagonal. */
  solveTransposed(entry: (row: number, column: number) => F64x2): void {
    this.substitute(this.columns, entry);
  }

  /** Multiplies by L⁻¹ from the right. */
  solve(entry: (row: number, column: number) => F64x2): void {
    const last = this.columns.length - 1;
    this.substitute(this.columns.toReversed(), (row, column) => entry(last - column, last - row));
  }

  /** Stores the first `count` columns, which are at least one. */
  store(address: I32, count?: I32): void {
    const { f } = this;
    this.columns.forEach((halves, column) => {
      const store = () => halves.forEach((half, at) => f.store(address, COLUMN * column + HALVES[at], half));
      if (count && column > 0) f.if(count.greater(column), store);
      else store();
    });
  }

  private substitute(columns: readonly Local<F64x2>[][], entry: (row: number, column: number) => F64x2): void {
    const { f } = this;
    columns.forEach((halves, column) => {
      for (let earlier = 0; earlier < column; earlier++) {
        const factor = f.let(entry(column, earlier));
        halves.forEach((half, at) => f.set(half, half.sub(columns[earlier][at].mul(factor))));
      }
      const reciprocal = f.let(entry(column, column));
      for (const half of halves) f.set(half, half.mul(reciprocal));
    });
  }

  /** Takes the column of A at `offset`, and the entries of B from `first` on, `step` apart. */
  private subtractOuterProduct(a: I32, b: I32, offset: number, first = offset, step = 8): void {
    const { f } = this;
    const rows = HALVES.map((half) => f.let(F64x2.load(a, offset + half)));
    this.columns.forEach((halves, column) => {
      const factor = f.let(F64x2.loadSplat(b, first + step * column));
      halves.forEach((half, at) => f.set(half, half.sub(rows[at].mul(factor))));
    });
  }
}
