/** Covariances of linear functions of the increments. */

import { timesInverse, type SparseRows } from '../../factor/covariance/lanes.ts';
import { NOT_FREE } from '../normal-equations.ts';
import { symmetrized, tabulate, timesTransposed, type Rows } from './matrices.ts';
import type { CovarianceSource } from './source.ts';

/** A function's rows over the free ones among its vertices. `jacobian` has the columns of them all, end to end. */
export function overVariables(source: CovarianceSource, vertices: Iterable<number>, jacobian: Rows): SparseRows {
  const variables = [];
  const isFree: boolean[] = [];
  for (const vertex of vertices) {
    const variable = source.variableOf(vertex);
    if (variable !== NOT_FREE) variables.push(variable);
    for (let at = source.store.vertices.type(vertex).dimension; at > 0; at--) isFree.push(variable !== NOT_FREE);
  }
  return { variables, rows: jacobian.map((row) => row.filter((_, column) => isFree[column])) };
}

/**
 * A·Σ·Bᵀ for the function A and each of the functions B. Solving for A's rows, and not for blocks of Σ, keeps the small
 * covariance between two neighbours from drowning in their large ones.
 */
export function crossCovariances(
  source: CovarianceSource,
  own: SparseRows,
  others: readonly SparseRows[],
): number[][][] {
  const wanted = others.flatMap(({ variables }) => variables);
  const product = timesInverse(source.tree, own, wanted);
  let end = 0;
  return others.map(({ rows }) => {
    const begin = end;
    end += rows[0].length;
    return timesTransposed(
      product.map((row) => row.slice(begin, end)),
      rows,
    );
  });
}

/** A·Σ·Aᵀ */
export function covarianceOf(source: CovarianceSource, own: SparseRows): number[][] {
  return symmetrized(crossCovariances(source, own, [own])[0]);
}

/** The covariance of several functions together. */
export function jointCovarianceOf(source: CovarianceSource, parts: readonly SparseRows[]): number[][] {
  const rows = parts.flatMap((part) => {
    const blocks = crossCovariances(source, part, parts);
    return part.rows.map((_, row) => blocks.flatMap((block) => block[row]));
  });
  return symmetrized(rows);
}

/** A·block·Bᵀ, where no matrix stands for the identity. */
export function converted(block: number[][], left: Rows | undefined, right: Rows | undefined): number[][] {
  const half = right ? timesTransposed(block, right) : block;
  if (!left) return half;
  return tabulate(left.length, half[0].length, (row, column) =>
    left[row].reduce((sum, entry, at) => sum + entry * half[at][column], 0),
  );
}
