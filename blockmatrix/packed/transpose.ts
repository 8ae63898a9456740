import { Pattern, type Packed } from './pattern.ts';

/** O(values + block rows). The transpose of a matrix is also that matrix in compressed rows. */
export function transpose(matrix: Packed): Packed {
  return matrix.pattern.isScalar ? transposeScalars(matrix) : transposeBlocks(matrix);
}

function transposeBlocks({ pattern, values }: Packed): Packed {
  const { transposed, sources } = transposePattern(pattern);
  const { rows, columns, start, blockRows } = transposed;
  const { offsets } = pattern;
  const result = new Float64Array(values.length);
  const mirror = new Mirror();
  for (let column = 0, to = 0; column < columns.count; column++) {
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      const places = mirror.places(rows.size(blockRows[entry]), columns.size(column));
      const first = offsets[sources[entry]];
      for (let at = 0; at < places.length; at++) result[to++] = values[first + places[at]];
    }
  }
  return { pattern: transposed, values: result };
}

function transposeScalars({ pattern, values }: Packed): Packed {
  const { rows, columns, start, blockRows } = pattern;
  const newStart = rowEnds(pattern);
  const newRows = new Int32Array(blockRows.length);
  const result = new Float64Array(values.length);
  for (let column = columns.count - 1; column >= 0; column--) {
    for (let entry = start[column], end = start[column + 1]; entry < end; entry++) {
      const to = --newStart[blockRows[entry]];
      newRows[to] = column;
      result[to] = values[entry];
    }
  }
  return { pattern: new Pattern(columns, rows, newStart, newRows), values: result };
}

/** Where each block row would end in compressed rows, and then the number of blocks. */
function rowEnds({ rows, blockRows }: Pattern): Int32Array {
  const ends = new Int32Array(rows.count + 1);
  for (let entry = 0; entry < blockRows.length; entry++) ends[blockRows[entry]]++;
  for (let row = 0; row < rows.count; row++) ends[row + 1] += ends[row];
  return ends;
}

/** The pattern of the transpose, and for each of its entries the one that it mirrors. */
function transposePattern(pattern: Pattern): { transposed: Pattern; sources: Int32Array } {
  const { rows, columns, start, blockRows } = pattern;
  const newStart = rowEnds(pattern);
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

/** Turns the two short loops over a block and its transpose into one longer loop. */
export class Mirror {
  private readonly byShape: (Int32Array | undefined)[][] = [];

  /** For each value of a `height` × `width` block, where it is in the transposed block. */
  places(height: number, width: number): Int32Array {
    return ((this.byShape[height] ??= [])[width] ??= mirroredPlaces(height, width));
  }
}

function mirroredPlaces(height: number, width: number): Int32Array {
  return new Int32Array(height * width).map((_, at) => (at % height) * width + Math.floor(at / height));
}
