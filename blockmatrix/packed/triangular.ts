import { NumericalError } from '../errors.ts';
import { BlockFormat } from '../formats/block.ts';
import { Arena } from '../wasm/arena.ts';
import type { Packed } from './pattern.ts';

/** Solves T·x = b, where T is square and lower or upper triangular. O(values). */
export function solveTriangular(matrix: Packed, b: ArrayLike<number>): Float64Array {
  const { pattern, values } = matrix;
  const { columns, offsets } = pattern;
  const isLower = isLowerTriangle(matrix);
  return Arena.lend((arena) => {
    // The format adds T·x to y. From y = −b, what is left in y is what the unknowns still to come must cancel.
    const format = new BlockFormat(matrix, arena);
    const [x, y] = [format.x.values, format.y.values];
    for (let row = 0; row < y.length; row++) y[row] = -b[row];
    for (let step = 0; step < columns.count; step++) {
      const block = isLower ? step : columns.count - 1 - step;
      const first = columns.start(block);
      const size = columns.size(block);
      const entry = pattern.find(block, block);
      for (let turn = 0; turn < size; turn++) {
        const j = isLower ? turn : size - 1 - turn;
        const pivot = entry < 0 ? 0 : values[offsets[entry] + j * size + j];
        if (pivot === 0) {
          throw new NumericalError(`The matrix is singular: its diagonal is zero in column ${first + j}.`, first + j);
        }
        x[first + j] = -y[first + j] / pivot;
        for (let i = 0; i < size; i++) y[first + i] += values[offsets[entry] + j * size + i] * x[first + j];
      }
      format.addColumns(block, block + 1);
    }
    return x.slice();
  });
}

function isLowerTriangle(matrix: Packed): boolean {
  const above = firstColumnOff(matrix, 1);
  if (above < 0) return true;
  const below = firstColumnOff(matrix, -1);
  if (below < 0) return false;
  const places = `above the diagonal in column ${above}, and below it in column ${below}`;
  throw new NumericalError(`The matrix is not triangular: it has entries ${places}.`, above);
}

/** A scalar column with an entry above the diagonal (`side` 1) or below it (−1). −1 if there is none. */
function firstColumnOff({ pattern, values }: Packed, side: number): number {
  const { columns, start, blockRows, offsets } = pattern;
  for (let block = 0; block < columns.count; block++) {
    for (let entry = start[block]; entry < start[block + 1]; entry++) {
      const row = blockRows[entry];
      if (side * (block - row) < 0) continue;
      for (let j = columns.start(block), at = offsets[entry]; j < columns.start(block + 1); j++) {
        for (let i = columns.start(row); i < columns.start(row + 1); i++)
          if (values[at++] !== 0 && side * (j - i) > 0) return j;
      }
    }
  }
  return -1;
}
