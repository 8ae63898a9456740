/** Covariances of linear functions of the increments. */

import type { SparseRows } from '../../factor/covariance/lanes.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import { symmetrized, tabulate, times, timesTransposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import type { CovarianceSource } from './source.ts';

/** A function's rows over the free ones among its vertices. `jacobian` has the columns of them all, end to end. */
export function overVariables(source: CovarianceSource, vertices: Iterable<number>, jacobian: Rows): SparseRows {
  const variables = [];
  const isFree: boolean[] = [];
  const held = new Set<number>();
  for (const vertex of vertices) {
    const variable = source.variableOf(vertex);
    if (variable !== NOT_FREE) variables.push(variable);
    for (const entry of source.heldEntriesOf(vertex) ?? []) held.add(isFree.length + entry);
    for (let at = source.store.vertices.type(vertex).dimension; at > 0; at--) isFree.push(variable !== NOT_FREE);
  }
  const rows =
    held.size > 0 ? jacobian.map((row) => row.map((slope, column) => (held.has(column) ? 0 : slope))) : jacobian;
  return { variables, rows: rows.map((row) => row.filter((_, column) => isFree[column])) };
}

/**
 * A·Σ·Aᵀ. Solving for A's rows, and not for blocks of Σ, keeps the small covariance between two neighbours from
 * drowning in their large ones.
 */
export function covarianceOf(source: CovarianceSource, own: SparseRows): number[][] {
  return symmetrized(timesTransposed(source.timesCovariance(own, own.variables), own.rows));
}

/** The blocks of Σ·Aᵀ in the rows of some vertices. */
export function crossCovariances(source: CovarianceSource, vertices: readonly number[], own: SparseRows): number[][][] {
  const wanted = vertices.map((vertex) => source.variableOf(vertex)).filter((variable) => variable !== NOT_FREE);
  const product = source.timesCovariance(own, wanted);
  let end = 0;
  return vertices.map((vertex) => {
    const { dimension } = source.store.vertices.type(vertex);
    if (source.variableOf(vertex) === NOT_FREE) return tabulate(dimension, product.length, () => 0);
    const start = end;
    end += dimension;
    const held = source.heldEntriesOf(vertex);
    return tabulate(dimension, product.length, (row, column) =>
      held?.includes(row) ? 0 : product[column][start + row],
    );
  });
}

/** A·block·Bᵀ, where no matrix stands for the identity. */
export function converted(block: number[][], left: Rows | undefined, right: Rows | undefined): number[][] {
  const half = right ? timesTransposed(block, right) : block;
  return left ? times(left, half) : half;
}
