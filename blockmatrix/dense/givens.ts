import { withRoom } from '../wasm/growth.ts';
import { DEPENDENT, ROUNDING } from './tolerances.ts';

/** Some tens of 2⁻⁵². With 1e-13, windows beside edges of σ = 1e-12 are wrong by up to 2e-4. */
const LEAST_CANCELLED = 1e-14;

/** A work array that has grown beyond this is left to the collector. */
const LARGEST_KEPT = 2 ** 18;

/** The rows of Qᵀ·A, for an orthogonal Q. */
export interface Echelon {
  /** Each starts in a later column than the one before, which `leads` has. */
  readonly triangle: number[][];
  readonly leads: number[];
  /** These are zero in the columns that were reduced. */
  readonly rest: number[][];
}

/**
 * Reduces the first `count` columns by Givens rotations, in place. Beside each entry it keeps the size of the terms that
 * went into it, and an entry that has cancelled becomes zero, so that neither the units of the columns nor the weights
 * of the rows decide the rank. Columns from `width` on are right-hand sides, and do not count for the size of a row.
 */
export function triangularize(rows: number[][], count: number, width = count): Echelon {
  const tracked = new TrackedRows(rows, width);
  const [triangle, leads]: [number[][], number[]] = [[], []];
  const { open } = tracked;
  for (let column = 0; column < count && open.length > 0; column++) {
    tracked.dropCancelled(column);
    const pivot = tracked.isGraded ? tracked.rotateIntoLargest(column) : tracked.rotateUpwards(column);
    if (pivot < 0) continue;
    triangle.push(tracked.written(open[pivot]));
    leads.push(column);
    for (let at = pivot + 1; at < open.length; at++) open[at - 1] = open[at];
    open.pop();
  }
  for (let column = count; column < tracked.columns; column++) tracked.dropCancelled(column);
  return { triangle, leads, rest: open.map((row) => tracked.written(row)) };
}

let spare = new Float64Array(0);

/** A copy of some rows, in which each value is followed by the sum of the squares of its terms. */
class TrackedRows {
  readonly columns: number;
  /** The rows that are not in the triangle yet. */
  readonly open: number[] = [];
  /** Whether their weights differ widely. */
  readonly isGraded: boolean;
  private readonly rows: number[][];
  private readonly entries: Float64Array;
  /** The square of the share of its terms below which an entry has cancelled. */
  private readonly bar: number;

  constructor(rows: number[][], width: number) {
    const columns = (this.columns = rows.length > 0 ? rows[0].length : 0);
    const entries = (this.entries = withRoom(spare, 2 * columns * rows.length));
    if (entries.length <= LARGEST_KEPT) spare = entries;
    this.rows = rows;
    const squares: number[] = [];
    for (let at = 0; at < width; at++) squares.push(0);
    let lightest = Infinity;
    let heaviest = 0;
    for (let row = 0; row < rows.length; row++) {
      const values = rows[row];
      let sum = 0;
      for (let at = 0, to = 2 * columns * row; at < columns; at++, to += 2) {
        const square = (entries[to + 1] = (entries[to] = values[at]) * entries[to]);
        if (at >= width) continue;
        sum += square;
        squares[at] += square;
      }
      if (sum > 0) lightest = Math.min(lightest, sum);
      heaviest = Math.max(heaviest, sum);
      this.open.push(row);
    }
    // What is left of a heavy row's cancellation may be all that a light row said, so the lightest sets the bar.
    const share = heaviest === 0 ? 1 : Math.sqrt(lightest) / Math.sqrt(heaviest);
    const harmless = DEPENDENT * share;
    const cancelled = Math.max(LEAST_CANCELLED, harmless);
    this.isGraded = share < DEPENDENT;
    this.bar = cancelled * cancelled;
    this.addRounding(unitsOf(squares), (Math.min(ROUNDING, harmless) / cancelled) ** 2);
  }

  dropCancelled(column: number): void {
    const { entries, open, bar } = this;
    for (let at = 0; at < open.length; at++) {
      const index = this.indexOf(at, column);
      if (entries[index] * entries[index] <= bar * entries[index + 1]) entries[index] = 0;
    }
  }

  /** Rotates neighbours, so that k dense columns in front of a triangle of n take O(k·n²). Returns the open row that is left, or −1. */
  rotateUpwards(column: number): number {
    let pivot = -1;
    for (let at = this.open.length - 1; at >= 0; at--) {
      if (this.entries[this.indexOf(at, column)] === 0) continue;
      if (pivot >= 0) this.rotate(at, pivot, column);
      pivot = at;
    }
    return pivot;
  }

  /** The same where weights differ widely. A heavy row with a small entry would swamp a light neighbour. */
  rotateIntoLargest(column: number): number {
    const sizeOf = (at: number) => Math.abs(this.entries[this.indexOf(at, column)]);
    const pivot = this.open.reduce((largest, _, at) => (sizeOf(at) > sizeOf(largest) ? at : largest), 0);
    if (sizeOf(pivot) === 0) return -1;
    for (let at = this.open.length - 1; at >= 0; at--)
      if (at !== pivot && sizeOf(at) > 0) this.rotate(pivot, at, column);
    return pivot;
  }

  /** One of the given rows, with its present values. */
  written(row: number): number[] {
    const { entries, columns } = this;
    const values = this.rows[row];
    for (let at = 0; at < columns; at++) values[at] = entries[2 * (columns * row + at)];
    return values;
  }

  /** Of an entry of an open row. */
  private indexOf(at: number, column: number): number {
    return 2 * (this.columns * this.open[at] + column);
  }

  /** Gives each entry a term of this share of its row's squared length, for the rounding that it came with. */
  private addRounding(units: readonly number[], share: number): void {
    const { entries, columns } = this;
    for (let row = 0, first = 1; row < this.rows.length; row++, first += 2 * columns) {
      let length = 0;
      for (let at = 0; at < units.length; at++) length += entries[first + 2 * at] / units[at];
      for (let at = 0; at < units.length; at++) entries[first + 2 * at] += share * length * units[at];
    }
  }

  /** Moves the lower open row's entry in a column into the upper one's. Both are zero before that column. */
  private rotate(upper: number, lower: number, column: number): void {
    const { entries } = this;
    const first = this.indexOf(upper, column);
    const second = this.indexOf(lower, column);
    const length = Math.sqrt(entries[first] * entries[first] + entries[second] * entries[second]);
    const cos = entries[first] / length;
    const sin = entries[second] / length;
    for (let one = first, other = second, end = first + 2 * (this.columns - column); one < end; one += 2, other += 2) {
      const value = entries[one];
      const square = entries[one + 1];
      const otherValue = entries[other];
      const otherSquare = entries[other + 1];
      entries[one] = cos * value + sin * otherValue;
      entries[other] = cos * otherValue - sin * value;
      entries[one + 1] = cos * cos * square + sin * sin * otherSquare;
      entries[other + 1] = cos * cos * otherSquare + sin * sin * square;
    }
    entries[second] = 0;
  }
}

/**
 * Each column's squared length over the median one's, but at least 1. A column with a lever of the earth's size must not
 * make all else in its rows look like rounding.
 */
function unitsOf(squares: readonly number[]): number[] {
  const used = squares.filter((square) => square > 0).sort((one, other) => one - other);
  return squares.map((square) => Math.max(1, square / used[used.length >> 1] || 1));
}
