import type { FunctionBuilder, Local } from '../wasm/function.ts';
import type { F64x2, I32 } from '../wasm/values.ts';
import { DOUBLE, type Lanes, type Precision } from './precision.ts';
import { STRIP_ROWS } from './strips.ts';

/** The offsets of the upper and the lower pair of rows in a strip's column of doubles. */
export const HALVES = DOUBLE.registers;
/** Two gain 2% on one. More gain on a core that is shared with another thread, and lose on an idle one. */
const TURNS = 2;

/** An address in one strip, or in each of several that are worked on together. A strip may be named twice. */
export type Band = I32 | readonly I32[];

/**
 * Some columns of a band, held in registers. Four columns of one strip of doubles, or of two strips of floats, take
 * eight, which leaves room for the operands: a larger tile spills.
 */
export class Tile<Vector extends Lanes = F64x2> {
  /** For each column, its registers from the top down. */
  readonly columns: Local<Vector>[][];
  private readonly f: FunctionBuilder;
  private readonly precision: Precision<Vector>;

  /** Loads the tile, or starts one strip's from zeros. */
  constructor(f: FunctionBuilder, band?: Band, columns = STRIP_ROWS, precision?: Precision<Vector>) {
    this.f = f;
    this.precision = precision ?? (DOUBLE as Precision as Precision<Vector>);
    const { registers, Vector, column: bytes } = this.precision;
    this.columns = Array.from({ length: columns }, (_, column) =>
      band ? this.load(band, bytes * column) : registers.map(() => f.let(Vector.of(0))),
    );
  }

  /** Subtracts A·Bᵀ, for the first `depth` columns of the band A and the strip B. */
  subtractProduct(a: Band, b: I32, depth: I32): void {
    const { f } = this;
    const { column } = this.precision;
    const own = [a].flat().map((address) => f.let(address));
    const [other, end] = [b, b.add(depth.mul(column))].map((address) => f.let(address));
    // V8 keeps a register for each offset of a splat, so only the plain loads count on by their offsets.
    f.unrolledWhile(other.less(end), TURNS, (turn) => {
      this.subtractOuterProduct(own, other, column * turn, 0);
      f.increase(other, column);
      if (turn === TURNS - 1) for (const strip of own) f.increase(strip, column * TURNS);
    });
  }

  /** Subtracts A·B, for the tile A and as many columns of the tile B as this has. */
  subtractTileProduct(a: I32, b: I32): void {
    const { f } = this;
    const { entry, column, tile } = this.precision;
    if (this.columns.length === 1) {
      for (let depth = 0; depth < STRIP_ROWS; depth++) this.subtractOuterProduct(a, b, column * depth, entry * depth);
      return;
    }
    // Unrolling this loop, even once, makes a wider tile take half as long again.
    const [own, other, end] = [a, b, a.add(tile)].map((address) => f.let(address));
    f.doWhile(() => {
      this.subtractOuterProduct(own, other, 0, 0, column);
      f.increase(own, column);
      f.increase(other, entry);
    }, own.less(end));
  }

  /** Multiplies by L⁻ᵀ from the right. `entry` gives the entries of L in all lanes, with reciprocals on the diagonal. */
  solveTransposed(entry: (row: number, column: number) => Vector): void {
    this.substitute(this.columns, entry);
  }

  /** Multiplies by L⁻¹ from the right. */
  solve(entry: (row: number, column: number) => Vector): void {
    const last = this.columns.length - 1;
    this.substitute(this.columns.toReversed(), (row, column) => entry(last - column, last - row));
  }

  /** Stores the first `count` columns, which are at least one. */
  store(band: Band, count?: I32): void {
    const { f } = this;
    this.columns.forEach((values, column) => {
      const places = this.places(band, this.precision.column * column);
      const store = () => values.forEach((value, at) => f.store(...places[at], value));
      if (count && column > 0) f.if(count.greater(column), store);
      else store();
    });
  }

  /** The address and the offset of each register of a column. */
  private places(band: Band, offset: number): [I32, number][] {
    return [band]
      .flat()
      .flatMap((strip) => this.precision.registers.map((own): [I32, number] => [strip, offset + own]));
  }

  private load(band: Band, offset: number): Local<Vector>[] {
    return this.places(band, offset).map((place) => this.f.let(this.precision.Vector.load(...place)));
  }

  private substitute(columns: readonly Local<Vector>[][], entry: (row: number, column: number) => Vector): void {
    const { f } = this;
    columns.forEach((values, column) => {
      for (let earlier = 0; earlier < column; earlier++) {
        const factor = f.let(entry(column, earlier));
        values.forEach((value, at) => f.set(value, value.sub(columns[earlier][at].mul(factor)) as Vector));
      }
      const reciprocal = f.let(entry(column, column));
      for (const value of values) f.set(value, this.precision.kept(value.mul(reciprocal) as Vector));
    });
  }

  /** Takes the column of A at `offset`, and the entries of B from `first` on, `step` apart. */
  private subtractOuterProduct(a: Band, b: I32, offset: number, first = offset, step = this.precision.entry): void {
    const { f } = this;
    const rows = this.load(a, offset);
    this.columns.forEach((values, column) => {
      const factor = f.let(this.precision.Vector.loadSplat(b, first + step * column));
      values.forEach((value, at) => f.set(value, value.sub(rows[at].mul(factor)) as Vector));
    });
  }
}
