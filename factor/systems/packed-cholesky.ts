import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { NumericalError } from '../../blockmatrix/errors.ts';
import type { Packed, Pattern } from '../../blockmatrix/packed/pattern.ts';
import { findAsymmetry } from '../../blockmatrix/packed/symmetry.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { minimumDegree, planGraph } from '../cholesky/plan-matrix.ts';
import { SimplicialCholesky } from './simplicial.ts';
import { upperBlocks, upperGraph } from './upper-triangle.ts';

/**
 * Up to so many flops a column, a scalar factor is made sooner entry by entry than in fronts. On plane and solid grids
 * with one and three unknowns a node, and on bands, the two draw level between 900 and 2,500.
 */
const SIMPLICIAL_FLOPS = 1000;

/** The Cholesky factor of any packed matrix with one square pattern. It is ordered and analysed once. */
export class PackedCholesky {
  readonly pattern: Pattern;
  readonly cholesky: BlockCholesky;
  private readonly values: number;
  private readonly vector: DenseVector;

  constructor(arena: Arena, pattern: Pattern, plan = planGraph(upperGraph(pattern))) {
    this.pattern = pattern;
    this.values = arena.allocate(8 * pattern.valueCount);
    this.vector = new DenseVector(arena, pattern.rows.length);
    this.cholesky = new BlockCholesky(plan, upperBlocks(arena, this.values, pattern));
  }

  /** Throws a `NumericalError` unless the matrix is symmetric and positive definite. */
  factorize(matrix: Packed, isKnownSymmetric = false): void {
    if (!isKnownSymmetric) checkSymmetric(matrix);
    this.vector.arena.f64.set(matrix.values, this.values >>> 3);
    if (this.cholesky.factorize() === 0) return;
    const [{ variable, entry }] = this.cholesky.heldPivots();
    throw notPositiveDefinite(this.pattern.columns.start(variable) + entry);
  }

  solve(b: ArrayLike<number>): Float64Array {
    this.vector.values.set(b);
    this.cholesky.solveInto(this.vector, this.vector);
    return this.vector.values.slice();
  }
}

export function solveByCholesky(
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  isKnownSymmetric: boolean,
): Float64Array[] {
  if (!isKnownSymmetric) checkSymmetric(matrix);
  return Arena.lend((arena) => {
    const factor = factorOf(arena, matrix);
    return rightHandSides.map((b) => factor.solve(b));
  });
}

/** Of a symmetric matrix, by whichever factorisation is faster for it. */
function factorOf(arena: Arena, matrix: Packed): SimplicialCholesky | PackedCholesky {
  const { pattern } = matrix;
  const graph = upperGraph(pattern);
  const greedy = minimumDegree(graph);
  if (pattern.isScalar && greedy.flops <= SIMPLICIAL_FLOPS * pattern.columns.count) {
    const simplicial = new SimplicialCholesky(arena, matrix, greedy);
    if (simplicial.failedColumn !== undefined) throw notPositiveDefinite(simplicial.failedColumn);
    return simplicial;
  }
  const fronts = new PackedCholesky(arena, pattern, planGraph(graph, undefined, greedy.order));
  fronts.factorize(matrix, true);
  return fronts;
}

export function checkSymmetric(matrix: Packed, method = 'Cholesky'): void {
  const place = findAsymmetry(matrix);
  if (!place) return;
  const entries = `its entries (${place.row}, ${place.column}) and (${place.column}, ${place.row}), counted from 0, differ`;
  throw new NumericalError(`${method} needs a symmetric matrix, with both triangles, but ${entries}.`, place.column);
}

export function notPositiveDefinite(column: number): NumericalError {
  const cause = `the pivot of column ${column}, counted from 0, is negative or lost in rounding`;
  return new NumericalError(`The matrix is not positive definite: ${cause}.`, column);
}
