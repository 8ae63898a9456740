import { readFileSync } from 'node:fs';
import { Matrix } from '../src/matrix.ts';
import type { Dataset } from './datasets.ts';

export function readMatrix({ path }: Dataset): Matrix {
  return Matrix.fromMatrixMarket(readFileSync(path));
}

/**
 * A positive definite matrix with a dense block for each entry of a square matrix, of its transpose and of the diagonal.
 * The values are made up, and the diagonal dominates.
 */
export function blownUp(scalar: Matrix, size: number): Matrix {
  const { rows, rowIndices, columnIndices } = scalar.toTriplets();
  const neighbors = Array.from({ length: rows }, (_, column) => new Set([column]));
  rowIndices.forEach((row, at) => {
    neighbors[row].add(columnIndices[at]);
    neighbors[columnIndices[at]].add(row);
  });
  const blocks = neighbors.flatMap((own, column) =>
    [...own].map((row) => ({
      row,
      column,
      values: new Float64Array(size * size).map((_, at) => {
        const [i, j] = [row * size + (at % size), column * size + Math.floor(at / size)];
        return i === j ? own.size * size : 0.5 + 0.4 * Math.sin(i * j);
      }),
    })),
  );
  const sizes = new Int32Array(rows).fill(size);
  return Matrix.fromBlocks(sizes, sizes, blocks);
}
