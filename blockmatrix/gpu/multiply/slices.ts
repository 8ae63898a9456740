/** Cuts a product by block columns into slices that fit the device's buffers. */

import type { Pattern } from '../../packed/pattern.ts';

/** Block columns of B and of the product, from `first` up to `end`. */
export interface Slice {
  readonly first: number;
  readonly end: number;
  /** The number of its *terms*: products of one block of A and one of B. */
  readonly terms: number;
}

/** What a method's largest arrays take for each term, and for each scalar of B or of the product. */
export interface SliceCosts {
  readonly termBytes: number;
  readonly valueBytes: number;
}

/** As few slices as keep every array within `bytes`. A column that is larger than that gets a slice of its own. */
export function sliceColumns(a: Pattern, b: Pattern, bytes: number, { termBytes, valueBytes }: SliceCosts): Slice[] {
  const slices: Slice[] = [];
  let [first, terms, values] = [0, 0, 0];
  for (let column = 0; column < b.columns.count; column++) {
    let ownTerms = 0;
    let height = 0;
    for (let entry = b.start[column]; entry < b.start[column + 1]; entry++) {
      const inner = b.blockRows[entry];
      ownTerms += a.start[inner + 1] - a.start[inner];
      height += (a.columnOffsets[inner + 1] - a.columnOffsets[inner]) / a.columns.size(inner);
    }
    const ownValues = Math.min(height, a.rows.length) * b.columns.size(column);
    const operandValues = b.columnOffsets[column + 1] - b.columnOffsets[first];
    // Lists by term, by block of B and by column have a spare last element.
    const longestList = 1 + Math.max(terms + ownTerms, b.start[column + 1] - b.start[first], column + 1 - first);
    const fits = longestList * termBytes <= bytes && Math.max(values + ownValues, operandValues) * valueBytes <= bytes;
    if (!fits && column > first) {
      slices.push({ first, end: column, terms });
      [first, terms, values] = [column, 0, 0];
    }
    terms += ownTerms;
    values += ownValues;
  }
  return first < b.columns.count ? [...slices, { first, end: b.columns.count, terms }] : slices;
}
