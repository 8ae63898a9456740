import type { Twin, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';

/**
 * RBP-CSR (Kawamura): a run of two or more adjacent columns keeps only its two ends. The lone entries form a second
 * matrix in compressed rows, whose values come first here.
 */
export class Rbp implements Twin {
  readonly values: Float64Array;
  /** `pointers` has three for each row and for the end: to the runs' values, to their ends, and to the lone entries. */
  readonly indices: Record<'pointers' | 'ends' | 'columns', Int32Array>;

  constructor(rows: Rows) {
    const [runValues, ends, loneValues, columns]: number[][] = [[], [], [], []];
    const pointers = new Int32Array(3 * (rows.count + 1));
    for (let row = 0, at = 0; row < rows.count; row++) {
      for (const [first, last] of rows.runsOf(row)) {
        if (first === last) columns.push(first);
        else ends.push(first, last);
        for (let column = first; column <= last; column++)
          (first === last ? loneValues : runValues).push(rows.values[at++]);
      }
      pointers.set([runValues.length, ends.length, columns.length], 3 * (row + 1));
    }
    for (let at = 0; at < pointers.length; at += 3) pointers[at] += loneValues.length;
    this.values = new Float64Array(loneValues.concat(runValues));
    this.indices = { pointers, ends: new Int32Array(ends), columns: new Int32Array(columns) };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values } = this;
    const { pointers, ends, columns } = this.indices;
    for (let row = 0, own = 0; row < y.length; row++, own += 3) {
      let sum = 0;
      for (let run = pointers[own + 1], at = pointers[own]; run < pointers[own + 4]; run += 2) {
        for (let column = ends[run], last = ends[run + 1]; column <= last;) sum += values[at++] * x[column++];
      }
      for (let at = pointers[own + 2]; at < pointers[own + 5]; at++) sum += values[at] * x[columns[at]];
      y[row] = sum;
    }
  }

  forEach(visit: Visit): void {
    const { pointers, ends, columns } = this.indices;
    for (let row = 0, own = 0; own + 3 < pointers.length; row++, own += 3) {
      for (let run = pointers[own + 1], at = pointers[own]; run < pointers[own + 4]; run += 2) {
        for (let column = ends[run]; column <= ends[run + 1]; column++) visit(row, column, this.values[at++]);
      }
      for (let at = pointers[own + 2]; at < pointers[own + 5]; at++) visit(row, columns[at], this.values[at]);
    }
  }
}
