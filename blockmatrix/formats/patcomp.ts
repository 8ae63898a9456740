import type { Twin, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';

/** The words of a row's record: its first column, its first value, and its pattern's range in the table. */
export const RECORD = { column: 0, value: 1, begin: 2, end: 3, words: 4 };

/**
 * PatComp (Kawamura): a row's columns are written as lengths of runs, each followed by the jump to the next run. Every
 * distinct such pattern is in a table once, wherever its rows start.
 */
export class PatComp implements Twin {
  readonly values: Float64Array;
  readonly indices: Record<'records' | 'table', Int32Array>;

  constructor(rows: Rows) {
    const records = new Int32Array(RECORD.words * rows.count);
    const table: number[] = [];
    const known = new Map<string, number>();
    for (let row = 0; row < rows.count; row++) {
      const runs = rows.runsOf(row);
      const pattern = runs.flatMap(([first, last], at) => [
        last + 1 - first,
        (runs[at + 1]?.[0] ?? last + 1) - last - 1,
      ]);
      const key = pattern.join();
      const begin = known.get(key) ?? table.length;
      if (begin === table.length) for (const word of pattern) table.push(word);
      known.set(key, begin);
      records.set([runs[0]?.[0] ?? 0, rows.starts[row], begin, begin + pattern.length], RECORD.words * row);
    }
    this.values = rows.values;
    this.indices = { records, table: Int32Array.from(table) };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values } = this;
    const { records, table } = this.indices;
    for (let row = 0, record = 0; row < y.length; row++, record += RECORD.words) {
      let column = records[record + RECORD.column];
      let at = records[record + RECORD.value];
      let sum = 0;
      for (let word = records[record + RECORD.begin]; word < records[record + RECORD.end]; word += 2) {
        for (const end = at + table[word]; at < end;) sum += values[at++] * x[column++];
        column += table[word + 1];
      }
      y[row] = sum;
    }
  }

  forEach(visit: Visit): void {
    const { records, table } = this.indices;
    for (let row = 0; RECORD.words * row < records.length; row++) {
      const [first, value, begin, end] = records.subarray(RECORD.words * row);
      for (let word = begin, column = first, at = value; word < end; column += table[word + 1], word += 2) {
        for (let k = 0; k < table[word]; k++) visit(row, column++, this.values[at++]);
      }
    }
  }
}
