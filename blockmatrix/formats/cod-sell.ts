import type { Twin, Visit } from './encoding.ts';
import type { Rows } from './rows.ts';
import { groupRows } from './shared-patterns.ts';
import { filledUp, interleave, NO_ROW, SLICE } from './slices.ts';

/**
 * CoD-SELL (Murakami): the rows of a slice share a dictionary of column offsets. A row keeps its base column, and the
 * columns that are outside the pattern. The pattern's values come first. A slice without a pattern is plain SELL.
 */
export class CodSell implements Twin {
  readonly values: Float64Array;
  /** `pointers` has three for each slice and for the end: into the values, the columns and the dictionary. */
  readonly indices: Record<'order' | 'pointers' | 'columns' | 'dictionary', Int32Array>;

  constructor(rows: Rows) {
    const groups = groupRows(rows);
    const [valueLists, columnLists]: number[][][] = [[], []];
    const dictionary: number[] = [];
    const dictionaryStarts = [0];
    for (const { rows: members, bases, offsets } of groups) {
      const pattern = members.length * offsets.length > members.length + offsets.length + 1 ? offsets : [];
      for (const offset of pattern) dictionary.push(offset);
      dictionaryStarts.push(dictionary.length);
      filledUp(members, SLICE).forEach((row, lane) => {
        const own = row === NO_ROW ? { values: [], columns: [] } : split(rows, row, bases[lane], pattern);
        valueLists.push(own.values);
        columnLists.push(own.columns);
      });
    }
    const [values, columns] = [interleave(Float64Array, valueLists), interleave(Int32Array, columnLists)];
    const pointers = dictionaryStarts.flatMap((start, slice) => [values.starts[slice], columns.starts[slice], start]);
    this.values = values.items;
    this.indices = {
      order: Int32Array.from(groups.flatMap((group) => filledUp(group.rows, SLICE))),
      pointers: Int32Array.from(pointers),
      columns: columns.items,
      dictionary: Int32Array.from(dictionary),
    };
  }

  addProduct(y: Float64Array, x: Float64Array): void {
    const { values } = this;
    const { order, pointers, columns, dictionary } = this.indices;
    for (let place = 0; place < order.length; place++) {
      if (order[place] === NO_ROW) continue;
      const slice = 3 * Math.floor(place / SLICE);
      let at = pointers[slice] + (place % SLICE);
      let index = pointers[slice + 1] + (place % SLICE);
      let sum = 0;
      const end = pointers[slice + 5];
      if (pointers[slice + 2] < end) {
        const base = columns[index];
        for (let k = pointers[slice + 2]; k < end; k++, at += SLICE) sum += values[at] * x[base + dictionary[k]];
        index += SLICE;
      }
      for (const last = pointers[slice + 3]; at < last; at += SLICE, index += SLICE)
        sum += values[at] * x[columns[index]];
      y[order[place]] = sum;
    }
  }

  forEach(visit: Visit): void {
    const { order, pointers, columns, dictionary } = this.indices;
    order.forEach((row, place) => {
      const [slice, lane] = [3 * Math.floor(place / SLICE), place % SLICE];
      const pattern = dictionary.subarray(pointers[slice + 2], pointers[slice + 5]);
      const own = (k: number) => columns[pointers[slice + 1] + k * SLICE + lane];
      const saved = Math.max(0, pattern.length - 1);
      for (let k = 0, at = pointers[slice] + lane; at < pointers[slice + 3]; k++, at += SLICE)
        visit(row, k < pattern.length ? own(0) + pattern[k] : own(k - saved), this.values[at]);
    });
  }
}

function split(rows: Rows, row: number, base: number, pattern: readonly number[]) {
  const [shared, others]: number[][] = [[], []];
  const columns = pattern.length > 0 ? [base] : [];
  for (let at = rows.starts[row]; at < rows.starts[row + 1]; at++) {
    const isShared = shared.length < pattern.length && rows.columns[at] === base + pattern[shared.length];
    (isShared ? shared : others).push(rows.values[at]);
    if (!isShared) columns.push(rows.columns[at]);
  }
  return { values: shared.concat(others), columns };
}
