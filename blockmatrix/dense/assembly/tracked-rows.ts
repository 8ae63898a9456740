import { doubles, emptyInts, ints, type Doubles, type Ints } from '../../wasm/assembly/arrays.ts';
import type { Cancellation } from './cancellation.ts';
import { rotatePairs, Rotations } from './rotations.ts';

/** A matrix that is wider than `NARROW` is reduced in panels of so many columns, whose rotations the rest gets afterwards. */
const PANEL = 24;
const NARROW = 96;

/**
 * Rows that are reduced by Givens rotations. Each value is followed by the sum of the squares of its terms, and an entry that
 * has cancelled becomes zero, so that neither the units of the columns nor the weights of the rows decide the rank.
 */
@unmanaged
export class TrackedRows {
  columns: i32;
  entries: Doubles;
  /** The rows that are not in the triangle yet. */
  open: Ints;
  /** Each of these starts in a later column than the one before, which `leads` has. */
  triangle: Ints;
  leads: Ints;
  private cancellation: Cancellation;
  /** Where the present panel ends, and what the columns from there on have yet to get. */
  private panelEnd: i32 = 0;
  private pending: Rotations | null = null;

  /** With room for `height` rows. */
  constructor(height: i32, columns: i32, cancellation: Cancellation) {
    this.columns = columns;
    this.entries = doubles(2 * height * columns);
    this.open = emptyInts(height);
    this.triangle = emptyInts(height);
    this.leads = emptyInts(height);
    this.cancellation = cancellation;
  }

  /** Adds a row whose entries start at `from`, and go to these columns. `units` are of all columns but the right-hand sides. */
  add(values: Doubles, from: i32, targets: Ints, units: Doubles): void {
    const entries = this.entries;
    const first = this.addZeros();
    let length: f64 = 0;
    for (let at = 0; at < targets.length; at++) {
      const square = values[from + at] * values[from + at];
      entries[first + 2 * targets[at]] = values[from + at];
      entries[first + 2 * targets[at] + 1] = square;
      if (targets[at] < units.length) length += square / units[targets[at]];
    }
    const rounding = this.cancellation.rounding * length;
    for (let at = 0; at < units.length; at++) entries[first + 2 * at + 1] += rounding * units[at];
  }

  /** Adds the open rows of another matrix, whose last columns go to these. */
  addRest(other: TrackedRows, targets: Ints): void {
    for (let row = 0; row < other.open.length; row++) {
      const first = this.addZeros();
      const from = other.indexOf(row, other.columns - targets.length);
      for (let at = 0; at < targets.length; at++) {
        this.entries[first + 2 * targets[at]] = other.entries[from + 2 * at];
        this.entries[first + 2 * targets[at] + 1] = other.entries[from + 2 * at + 1];
      }
    }
  }

  /** Orders the open rows by their first entry from a column on. Rotations of neighbours then keep that staircase. */
  sortFrom(column: i32): void {
    const open = this.open;
    const rows = ints(open.length);
    const leads = ints(open.length);
    const starts = ints(this.columns + 2);
    for (let at = 0; at < open.length; at++) {
      let lead = column;
      while (lead < this.columns && this.entries[this.indexOf(at, lead)] === 0) lead++;
      rows[at] = open[at];
      leads[at] = lead;
      starts[lead + 1]++;
    }
    for (let lead = 0; lead <= this.columns; lead++) starts[lead + 1] += starts[lead];
    for (let at = 0; at < open.length; at++) {
      open[starts[leads[at]]] = rows[at];
      starts[leads[at]]++;
    }
  }

  /** Makes the open rows zero in the first `count` columns. */
  reduce(count: i32): void {
    this.panelEnd = this.columns;
    if (this.columns <= NARROW) return this.reducePanel(0, count);
    const pending = new Rotations(PANEL * this.open.length, this.open.length);
    this.pending = pending;
    for (let first = 0; first < count; first += PANEL) {
      this.panelEnd = min(count, first + PANEL);
      this.reducePanel(first, this.panelEnd);
      pending.apply(this.entries, this.columns, this.panelEnd);
    }
  }

  /** The values of the triangle's rows, end to end. */
  triangleValues(): Doubles {
    const columns = this.columns;
    const values = doubles(this.triangle.length * columns);
    for (let row = 0; row < this.triangle.length; row++) {
      const first = 2 * columns * this.triangle[row];
      for (let at = this.leads[row]; at < columns; at++) values[row * columns + at] = this.entries[first + 2 * at];
    }
    return values;
  }

  /** The values of the open rows from a column on, end to end. */
  restValues(column: i32): Doubles {
    const width = this.columns - column;
    const values = doubles(this.open.length * width);
    for (let row = 0; row < this.open.length; row++) {
      const first = this.indexOf(row, column);
      for (let at = 0; at < width; at++) values[row * width + at] = this.dropIfCancelled(first + 2 * at);
    }
    return values;
  }

  private reducePanel(first: i32, end: i32): void {
    const open = this.open;
    for (let column = first; column < end && open.length > 0; column++) {
      for (let at = 0; at < open.length; at++) this.dropIfCancelled(this.indexOf(at, column));
      const pivot = this.cancellation.isGraded ? this.rotateIntoLargest(column) : this.rotateUpwards(column);
      if (pivot < 0) continue;
      this.triangle.push(open[pivot]);
      this.leads.push(column);
      for (let at = pivot + 1; at < open.length; at++) open[at - 1] = open[at];
      open.length -= 1;
    }
  }

  /** Returns where the row's entries start. */
  private addZeros(): i32 {
    const row = this.open.length;
    this.open.push(row);
    return 2 * this.columns * row;
  }

  /** Of an entry of an open row. */
  @inline private indexOf(at: i32, column: i32): i32 {
    return 2 * (this.columns * this.open[at] + column);
  }

  /** Returns the value that is left. */
  @inline private dropIfCancelled(index: i32): f64 {
    const entries = this.entries;
    if (entries[index] * entries[index] <= this.cancellation.bar * entries[index + 1]) entries[index] = 0;
    return entries[index];
  }

  /** Rotates neighbours, so that k dense columns in front of a triangle of n take O(k·n²). Returns the open row that is left, or −1. */
  private rotateUpwards(column: i32): i32 {
    let pivot = -1;
    for (let at = this.open.length - 1; at >= 0; at--) {
      if (this.entries[this.indexOf(at, column)] === 0) continue;
      if (pivot >= 0) this.rotate(at, pivot, column);
      pivot = at;
    }
    return pivot;
  }

  /** The same where weights differ widely. A heavy row with a small entry would swamp a light neighbour. */
  private rotateIntoLargest(column: i32): i32 {
    const entries = this.entries;
    let pivot = 0;
    for (let at = 1; at < this.open.length; at++) {
      if (abs(entries[this.indexOf(at, column)]) > abs(entries[this.indexOf(pivot, column)])) pivot = at;
    }
    if (entries[this.indexOf(pivot, column)] === 0) return -1;
    for (let at = this.open.length - 1; at >= 0; at--) {
      if (at !== pivot && entries[this.indexOf(at, column)] !== 0) this.rotate(pivot, at, column);
    }
    return pivot;
  }

  /** Moves the lower open row's entry in a column into the upper one's. Both are zero before that column. */
  private rotate(upper: i32, lower: i32, column: i32): void {
    const entries = this.entries;
    const first = this.indexOf(upper, column);
    const second = this.indexOf(lower, column);
    const length = sqrt(entries[first] * entries[first] + entries[second] * entries[second]);
    const cos = entries[first] / length;
    const sin = entries[second] / length;
    rotatePairs(entries, first, second, this.panelEnd - column, cos, sin);
    const pending = this.pending;
    if (pending) pending.add(this.open[upper], this.open[lower], cos, sin);
    entries[second] = 0;
  }
}
