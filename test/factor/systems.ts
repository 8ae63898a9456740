import { Matrix } from 'ml-matrix';
import { expect } from 'vitest';
import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Random } from '../../datasets/simulate/random.ts';

export function randomMatrix(random: Random, rows: number, columns: number): Matrix {
  return Matrix.rand(rows, columns, { random: () => random.between(-1, 1) });
}

/** A definite matrix with a block for each link, in whichever triangle the link names, and its dense twin. */
export function definiteSystem(
  random: Random,
  sizes: number[],
  links: readonly (readonly number[])[],
  arena = new Arena(),
) {
  const layout = new Layout(sizes);
  const matrix = new BlockMatrix(arena, layout, new Layout(sizes));
  const dense = Matrix.zeros(layout.length, layout.length);
  const add = (row: number, column: number, values: Matrix) => {
    const block = matrix.block(row, column);
    values.to2DArray().forEach((entries, i) =>
      entries.forEach((entry, j) => {
        const [r, c] = [layout.start(row) + i, layout.start(column) + j];
        block[j * sizes[row] + i] += entry;
        dense.set(r, c, dense.get(r, c) + entry);
        if (row !== column) dense.set(c, r, dense.get(c, r) + entry);
      }),
    );
  };
  for (const [row, column] of links)
    if (row !== column) add(row, column, randomMatrix(random, sizes[row], sizes[column]));
  const dominance = Math.max(...dense.clone().abs().sum('row'));
  sizes.forEach((size, at) => {
    const root = randomMatrix(random, size, size);
    add(at, at, root.mmul(root.transpose()).add(Matrix.eye(size, size, dominance + 0.1)));
  });
  return { matrix, dense };
}

/** Equal to within a share of the largest expected entry. */
export function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, share = 1e-10): void {
  expect(actual.length).toBe(expected.length);
  const scale = Array.from(expected).reduce((most, entry) => Math.max(most, Math.abs(entry)), 1e-3);
  const error = Array.from(expected).reduce((most, entry, at) => Math.max(most, Math.abs(entry - actual[at])), 0);
  expect(error / scale).toBeLessThan(share);
}
