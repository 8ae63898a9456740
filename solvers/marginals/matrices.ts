/** Small dense matrices, as arrays of rows. */

export type Rows = readonly (readonly number[])[];

export function tabulate(rows: number, columns: number, entry: (row: number, column: number) => number): number[][] {
  const matrix = [];
  for (let row = 0; row < rows; row++) {
    const entries = [];
    for (let column = 0; column < columns; column++) entries.push(entry(row, column));
    matrix.push(entries);
  }
  return matrix;
}

export function identity(size: number): number[][] {
  return tabulate(size, size, (row, column) => Number(row === column));
}

export function dot(first: readonly number[], second: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}

/** A·B */
export function times(a: Rows, b: Rows): number[][] {
  return tabulate(a.length, b[0]?.length ?? 0, (row, column) => {
    let sum = 0;
    for (let at = 0; at < b.length; at++) sum += a[row][at] * b[at][column];
    return sum;
  });
}

/** A·Bᵀ */
export function timesTransposed(a: Rows, b: Rows): number[][] {
  return tabulate(a.length, b.length, (row, column) => dot(a[row], b[column]));
}

/** Copies the lower triangle over the upper, which differs from it only by rounding. */
export function symmetrized(matrix: number[][]): number[][] {
  for (let row = 1; row < matrix.length; row++) {
    for (let column = 0; column < row; column++) matrix[column][row] = matrix[row][column];
  }
  return matrix;
}

/** A pivot below this share of its diagonal entry is zero but for rounding. */
const ROUNDING = 1e-13;

/** A W with Wᵀ·W equal to a positive semidefinite matrix, and as many rows as its rank: Cholesky's, with pivoting. */
export function squareRoot(matrix: Rows): number[][] {
  const root: number[][] = [];
  const rest = matrix.map((row) => [...row]);
  for (;;) {
    const shares = rest.map((row, at) => (matrix[at][at] > 0 ? row[at] / matrix[at][at] : 0));
    const pivot = shares.indexOf(Math.max(...shares));
    if (!(shares[pivot] > ROUNDING)) return root;
    const scale = 1 / Math.sqrt(rest[pivot][pivot]);
    const next = rest[pivot].map((entry) => scale * entry);
    rest.forEach((row, at) => next.forEach((entry, column) => (row[column] -= next[at] * entry)));
    root.push(next);
  }
}
