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

/** A plain array of `count` of the numbers. On typed arrays, `Array.from` takes several times as long. */
export function copied(numbers: ArrayLike<number>, from = 0, count = numbers.length): number[] {
  const copy: number[] = [];
  // A loop that meets only one kind of array is several times as fast.
  if (numbers instanceof Float64Array) for (let at = 0; at < count; at++) copy.push(numbers[from + at]);
  else for (let at = 0; at < count; at++) copy.push(numbers[from + at]);
  return copy;
}

export function norm(vector: readonly number[]): number {
  return Math.sqrt(dot(vector, vector));
}

export function scaled(vector: readonly number[], factor: number): number[] {
  const result = [];
  for (let at = 0; at < vector.length; at++) result.push(vector[at] * factor);
  return result;
}

/** target += factor·other */
export function addMultiple(target: number[], factor: number, other: readonly number[]): void {
  if (factor !== 0) for (let at = 0; at < target.length; at++) target[at] += factor * other[at];
}

export function transposed(matrix: Rows): number[][] {
  const columns = [];
  for (let column = 0, count = matrix[0]?.length ?? 0; column < count; column++) {
    const entries = [];
    for (let row = 0; row < matrix.length; row++) entries.push(matrix[row][column]);
    columns.push(entries);
  }
  return columns;
}

/** A·B */
export function times(a: Rows, b: Rows): number[][] {
  const product = [];
  const width = b[0]?.length ?? 0;
  for (const row of a) {
    const sums = [];
    for (let column = 0; column < width; column++) {
      let sum = 0;
      for (let at = 0; at < b.length; at++) sum += row[at] * b[at][column];
      sums.push(sum);
    }
    product.push(sums);
  }
  return product;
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

/** A repeatable stream of numbers between −1 and 1 that stand in no special relation, for tests at generic values. */
export function arbitraryNumbers(): () => number {
  let state = 20_011;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2 ** 30 - 1;
}

/** Entry by entry. */
export function divided(row: readonly number[], scales: readonly number[]): number[] {
  return row.map((entry, at) => entry / scales[at]);
}
