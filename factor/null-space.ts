/** The null space of a matrix that is given as sparse rows of blocks, whose columns are scaled alike. */

import { BlockMatrix } from '../blockmatrix/block-matrix.ts';
import { DenseVector } from '../blockmatrix/dense-vector.ts';
import { nullSpace, orthonormal } from '../blockmatrix/dense/qr.ts';
import { addMultiple, arbitraryNumbers, copied, dot, norm, scaled, type Rows } from '../blockmatrix/dense/rows.ts';
import { ROUNDING } from '../blockmatrix/dense/tolerances.ts';
import type { Layout } from '../blockmatrix/layout.ts';
import { Arena } from '../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from './cholesky/block-cholesky.ts';
import { planCholesky } from './cholesky/plan-matrix.ts';

/** Up to so many unknowns, a dense null space is quicker than planning a sparse factor. */
const MOST_DENSE = 96;
/** The factor squares the rows and does not pivot, so it tells a zero only at this share of its diagonal. */
const ZERO_PIVOT = 100 * ROUNDING;
/** So many arbitrary mixtures of all null vectors span, on each block, as much as the null vectors themselves do. */
const LEAST_MIXTURES = 12;

/** The same few rows, over some of the blocks of columns. */
export type RowGroup = ReadonlyMap<number, Rows>;

/** Null vectors of length 1. Unless they are a basis, `stops` has a column for each dimension of the null space. */
export interface NullSpace {
  readonly vectors: Rows;
  readonly stops?: readonly number[];
}

export function blockNullSpace(layout: Layout, groups: readonly RowGroup[]): NullSpace {
  return (layout.length <= MOST_DENSE ? denseNullSpace : sparseNullSpace)(layout, groups);
}

function denseNullSpace(layout: Layout, groups: readonly RowGroup[]): NullSpace {
  const rows = groups.flatMap((group) => {
    const whole: number[][] = [];
    for (const [block, own] of group) {
      own.forEach((row, at) =>
        (whole[at] ??= new Array<number>(layout.length).fill(0)).splice(layout.start(block), row.length, ...row),
      );
    }
    return whole;
  });
  return { vectors: nullSpace(rows, layout.length) };
}

function sparseNullSpace(layout: Layout, groups: readonly RowGroup[]): NullSpace {
  const gram = gramMatrix(layout, groups);
  const cholesky = new BlockCholesky(planCholesky(gram), gram);
  cholesky.workspace.tolerance = ZERO_PIVOT;
  cholesky.factorize();
  const stops = cholesky.heldPivots().map(({ variable, entry }) => layout.start(variable) + entry);
  const widest = layout.sizes().reduce((most, size) => Math.max(most, size), LEAST_MIXTURES);
  const random = arbitraryNumbers();
  const reaction = new DenseVector(gram.arena, layout.length);
  // A motion m of the held entries is completed to a null vector by taking G⁻¹·G·m off it.
  const vectors = Array.from({ length: Math.min(stops.length, widest) }, () => {
    const vector = new Array<number>(layout.length).fill(0);
    for (const column of stops) vector[column] = random();
    reaction.values.set(gramTimes(layout, groups, vector));
    cholesky.solveInto(reaction, reaction);
    addMultiple(vector, -1, copied(reaction.values));
    return scaled(vector, 1 / norm(vector));
  });
  return orthonormal(vectors).length === stops.length ? { vectors } : { vectors, stops };
}

/** G = Σ AᵀA over the groups. */
function gramMatrix(layout: Layout, groups: readonly RowGroup[]): BlockMatrix {
  const diagonal = Array.from({ length: layout.count }, (_, block) => block);
  const [rows, columns] = [[...diagonal], [...diagonal]];
  const products: [Rows, Rows][] = [];
  for (const group of groups) {
    for (const [row, left] of group) {
      for (const [column, right] of group) {
        if (row < column || left.length === 0) continue;
        rows.push(row);
        columns.push(column);
        products.push([left, right]);
      }
    }
  }
  const coordinates = { rows: Int32Array.from(rows), columns: Int32Array.from(columns) };
  const { matrix, addresses } = BlockMatrix.withPattern(new Arena(), layout, layout, coordinates);
  const { f64 } = matrix.arena;
  products.forEach(([left, right], at) => {
    for (let row = 0; row < left.length; row++) {
      let to = addresses[layout.count + at] >>> 3;
      for (const factor of right[row]) for (const entry of left[row]) f64[to++] += entry * factor;
    }
  });
  return matrix;
}

function gramTimes(layout: Layout, groups: readonly RowGroup[], vector: readonly number[]): Float64Array {
  const product = new Float64Array(layout.length);
  for (const group of groups) {
    const sums: number[] = [];
    for (const [block, rows] of group) {
      const own = vector.slice(layout.start(block), layout.start(block + 1));
      rows.forEach((row, at) => (sums[at] = (sums[at] ?? 0) + dot(row, own)));
    }
    for (const [block, rows] of group) {
      rows.forEach((row, at) =>
        row.forEach((entry, column) => (product[layout.start(block) + column] += sums[at] * entry)),
      );
    }
  }
  return product;
}
