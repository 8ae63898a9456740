import type { BlockMatrix } from './block-matrix.ts';
import type { DenseVector } from './dense-vector.ts';

/** xᵀ·A·x for a symmetric matrix. */
export function quadraticForm({ arena, columns, index }: BlockMatrix, vector: DenseVector): number {
  const { rows, addresses, begin, end } = index;
  const { f64 } = arena;
  const x = vector.values;
  let sum = 0;
  for (let column = 0; column < columns.count; column++) {
    for (let entry = begin[column]; entry < end[column]; entry++) {
      const firstRow = columns.start(rows[entry]);
      const endRow = columns.start(rows[entry] + 1);
      let block = 0;
      for (let j = columns.start(column), at = addresses[entry] >>> 3; j < columns.start(column + 1); j++) {
        let product = 0;
        for (let i = firstRow; i < endRow; i++) product += f64[at++] * x[i];
        block += product * x[j];
      }
      sum += rows[entry] === column ? block : 2 * block;
    }
  }
  return sum;
}

/** Adds factor·A·x to the target, for a symmetric matrix. */
export function addProduct(target: DenseVector, factor: number, matrix: BlockMatrix, vector: DenseVector): void {
  const { arena, columns, index } = matrix;
  const { rows, addresses, begin, end } = index;
  const [{ f64 }, x, y] = [arena, vector.values, target.values];
  for (let column = 0; column < columns.count; column++) {
    for (let entry = begin[column]; entry < end[column]; entry++) {
      const firstRow = columns.start(rows[entry]);
      const endRow = columns.start(rows[entry] + 1);
      for (let j = columns.start(column), at = addresses[entry] >>> 3; j < columns.start(column + 1); j++) {
        for (let i = firstRow; i < endRow; i++, at++) {
          y[i] += factor * f64[at] * x[j];
          if (rows[entry] !== column) y[j] += factor * f64[at] * x[i];
        }
      }
    }
  }
}

/** The scalar diagonal of a square matrix. */
export function diagonalInto(diagonal: DenseVector, matrix: BlockMatrix): void {
  const { f64 } = matrix.arena;
  const values = diagonal.values.fill(0);
  for (let column = 0; column < matrix.columns.count; column++) {
    const first = matrix.find(column, column) >>> 3;
    const start = matrix.columns.start(column);
    const size = matrix.columns.size(column);
    if (first > 0) for (let at = 0; at < size; at++) values[start + at] = f64[first + at * (size + 1)];
  }
}
