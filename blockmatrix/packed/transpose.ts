import { Pattern, type Packed } from './pattern.ts';

/** O(values + block rows). The transpose of a matrix is also that matrix in compressed rows. */
export function transpose({ pattern, values }: Packed): Packed {
  const { transposed, sources } = transposePattern(pattern);
  const { rows, columns, start, blockRows } = transposed;
  const { offsets } = pattern;
  const result = new Float64Array(values.length);
  for (let column = 0, to = 0; column < columns.count; column++) {
    const width = columns.size(column);
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      const height = rows.size(blockRows[entry]);
      const first = offsets[sources[entry]];
      for (let j = 0; j < width; j++) for (let i = 0; i < height; i++) result[to++] = values[first + i * width + j];
    }
  }
  return { pattern: transposed, values: result };
}

/** The pattern of the transpose, and for each of its entries the one that it mirrors. */
export function transposePattern(pattern: Pattern): { transposed: Pattern; sources: Int32Array } {
  const { rows, columns, start, blockRows } = pattern;
  const newStart = new Int32Array(rows.count + 1);
  for (let entry = 0; entry < blockRows.length; entry++) newStart[blockRows[entry]]++;
  for (let row = 0; row < rows.count; row++) newStart[row + 1] += newStart[row];
  const newRows = new Int32Array(blockRows.length);
  const sources = new Int32Array(blockRows.length);
  for (let column = columns.count - 1; column >= 0; column--) {
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      const to = --newStart[blockRows[entry]];
      newRows[to] = column;
      sources[to] = entry;
    }
  }
  return { transposed: new Pattern(columns, rows, newStart, newRows), sources };
}
