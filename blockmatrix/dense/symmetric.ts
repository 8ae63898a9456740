/** Small dense symmetric matrices, which are packed as their upper triangle, row by row, as in g2o files. */

const MOST_SWEEPS = 60;

export function triangleSize(size: number): number {
  return (size * (size + 1)) / 2;
}

/** Where an entry of either triangle lies in the packed form. */
export function triangleIndex(size: number, row: number, column: number): number {
  return row > column ? triangleIndex(size, column, row) : row * size - (row * (row + 1)) / 2 + column;
}

/** All size² entries of the matrix packed at `offset`. */
export function unpack(packed: ArrayLike<number>, offset: number, size: number): Float64Array {
  const full = new Float64Array(size * size);
  for (let row = 0, at = offset; row < size; row++) {
    for (let column = row; column < size; column++)
      full[row * size + column] = full[column * size + row] = packed[at++];
  }
  return full;
}

export interface Eigensystem {
  /** In no order. */
  readonly values: Float64Array;
  /** Row `i` is the unit eigenvector of `values[i]`. */
  readonly vectors: Float64Array;
}

/** The eigenvalues and eigenvectors of a full symmetric matrix, by cyclic Jacobi rotations. O(size³). */
export function eigensystem(full: ArrayLike<number>, size: number): Eigensystem {
  const matrix = Float64Array.from(full);
  const vectors = new Float64Array(size * size);
  for (let row = 0; row < size; row++) vectors[row * size + row] = 1;

  for (let sweep = 0, rotated = true; rotated && sweep < MOST_SWEEPS; sweep++) {
    rotated = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        const first = matrix[p * size + p];
        const second = matrix[q * size + q];
        const coupling = matrix[p * size + q];
        if (Math.abs(coupling) <= Number.EPSILON * Math.sqrt(Math.abs(first)) * Math.sqrt(Math.abs(second))) continue;
        const angle = Math.atan((2 * coupling) / (second - first)) / 2;
        const cos = Math.cos(angle);
        const sin = Math.sin(angle);
        rotate(matrix, p * size, q * size, 1, size, cos, sin);
        rotate(matrix, p, q, size, size, cos, sin);
        rotate(vectors, p * size, q * size, 1, size, cos, sin);
        matrix[p * size + q] = matrix[q * size + p] = 0;
        rotated = true;
      }
    }
  }
  return { values: Float64Array.from({ length: size }, (_, row) => matrix[row * size + row]), vectors };
}

/** Replaces the matrix packed at `offset` by the one with the same eigenvectors and mapped eigenvalues. */
export function mapEigenvalues(
  packed: Float64Array,
  offset: number,
  size: number,
  map: (value: number) => number,
): void {
  const { values, vectors } = eigensystem(unpack(packed, offset, size), size);
  const mapped = values.map(map);
  for (let row = 0, at = offset; row < size; row++) {
    for (let column = row; column < size; column++) {
      let sum = 0;
      for (let k = 0; k < size; k++) sum += mapped[k] * vectors[k * size + row] * vectors[k * size + column];
      packed[at++] = sum;
    }
  }
}

/** Rotates two rows or two columns, which start at `first` and `second`, into each other. */
function rotate(
  matrix: Float64Array,
  first: number,
  second: number,
  step: number,
  size: number,
  cos: number,
  sin: number,
) {
  for (let at = 0; at < size * step; at += step) {
    const a = matrix[first + at];
    const b = matrix[second + at];
    matrix[first + at] = cos * a - sin * b;
    matrix[second + at] = sin * a + cos * b;
  }
}
