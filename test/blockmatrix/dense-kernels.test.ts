import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { panelBackward, panelForward } from '../../blockmatrix/kernels/panel-solve.ts';
import { partialCholesky } from '../../blockmatrix/kernels/partial-cholesky.ts';
import { rankOne } from '../../blockmatrix/kernels/rank-one.ts';
import { panelBytes, rectangleOffset, triangleBytes, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { expectClose, randomMatrix } from '../factor/systems.ts';

const arena = new Arena();
const module = new ModuleBuilder();
const kernels = arena.instance(
  module.compile({
    unrolled: partialCholesky(module, [1, 2, 3, 4, 5, 6, 7]),
    forward: panelForward(module),
    backward: panelBackward(module),
    rankOne: rankOne(module),
  }),
);
const padded = (values: number[]) => DenseVector.from(arena, [...values, 0, 0, 0, 0]);
const zeros = (length: number) => new DenseVector(arena, length + 8).address;

/** A dense front, eliminated by the kernel. `entries` reads back the factor's columns and the update matrix. */
function eliminated(matrix: Matrix, columns: number) {
  const rows = matrix.rows - columns;
  const [panel, update] = [panelBytes(columns, rows), triangleBytes(rows)].map((bytes) => zeros(bytes / 8));
  const indexOf = (row: number, column: number) => {
    if (column >= columns) return (update + triangleOffset(row - columns, column - columns)) / 8;
    if (row < columns) return (panel + triangleOffset(row, column)) / 8;
    return (panel + triangleBytes(columns) + rectangleOffset(columns, row - columns, column)) / 8;
  };
  for (const [row, column] of lowerHalf(matrix.rows)) arena.f64[indexOf(row, column)] = matrix.get(row, column);
  const held = kernels.unrolled(panel, columns, rows, update, zeros(columns));
  return {
    panel,
    update,
    held,
    entries: () => lowerHalf(matrix.rows).map(([row, column]) => arena.f64[indexOf(row, column)]),
  };
}

function expectedEntries(matrix: Matrix, columns: number): number[] {
  const factor = new CholeskyDecomposition(matrix).lowerTriangularMatrix;
  const rest = factor.subMatrix(0, matrix.rows - 1, columns, matrix.rows - 1);
  const update = rest.mmul(rest.transpose());
  return lowerHalf(matrix.rows).map(([row, column]) => {
    if (column >= columns) return update.get(row, column);
    return row === column ? 1 / factor.get(row, row) : factor.get(row, column);
  });
}

function lowerHalf(size: number): number[][] {
  return Array.from({ length: size }, (_, row) => Array.from({ length: row + 1 }, (_, column) => [row, column])).flat();
}

function definite(random: Random, size: number): Matrix {
  const root = randomMatrix(random, size, size);
  return root.mmul(root.transpose()).add(Matrix.eye(size));
}

const SHAPES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 21].flatMap((columns) => [1, 4, 14].map((rows) => [columns, rows]));

// The last shape spans several cache groups in each part.
describe.each([...SHAPES, [210, 150]])('a panel of %i columns with %i rows below', (columns, rows) => {
  const random = new Random(100 * columns + rows);
  const matrix = definite(random, columns + rows);
  const vector = randomMatrix(random, columns + rows, 1);
  const parts = () => [vector.to1DArray().slice(0, columns), vector.to1DArray().slice(columns)].map(padded);

  test('is the dense Cholesky factor and Schur complement', () => {
    const { entries, held } = eliminated(matrix, columns);
    expect(held).toBe(0);
    expectClose(entries(), expectedEntries(matrix, columns));
  });

  test('solves forwards and backwards', () => {
    const { panel } = eliminated(matrix, columns);
    const factor = new CholeskyDecomposition(matrix).lowerTriangularMatrix;
    const undo = inverse(
      Matrix.eye(columns + rows).setSubMatrix(factor.subMatrix(0, columns + rows - 1, 0, columns - 1), 0, 0),
    );
    for (const [kernel, operator] of [
      [kernels.forward, undo],
      [kernels.backward, undo.transpose()],
    ]) {
      const [top, bottom] = parts();
      kernel(panel, columns, rows, top.address, bottom.address, zeros(2 * columns));
      expectClose(
        [...top.values.slice(0, columns), ...bottom.values.slice(0, rows)],
        operator.mmul(vector).to1DArray(),
      );
    }
  });

  test('is updated and downdated by one rank', () => {
    const { panel, update, entries } = eliminated(matrix, columns);
    for (const sign of [1, -1]) {
      const [top, bottom] = parts();
      expect(
        kernels.rankOne(panel, columns, rows, update, top.address, bottom.address, zeros(3 * columns + 8), sign),
      ).toBe(1);
      const changed = sign > 0 ? vector.mmul(vector.transpose()).add(matrix) : matrix;
      expectClose(entries(), expectedEntries(changed, columns));
    }
  });
});

test('a downdate that would leave the matrix indefinite says so', () => {
  const { panel, update } = eliminated(Matrix.eye(3), 2);
  expect(kernels.rankOne(panel, 2, 1, update, padded([0, 2]).address, padded([0]).address, zeros(16), -1)).toBe(0);
});
