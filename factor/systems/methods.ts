import { MethodTable } from '../../blockmatrix/method-table.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { solveByCholesky } from './packed-cholesky.ts';

/** Solves A·x = b for each right-hand side, or throws a `NumericalError`. A is square, and the lengths fit. */
export type Solve = (matrix: Packed, rightHandSides: readonly Float64Array[]) => Float64Array[];

export const SOLVE = new MethodTable<Solve, [matrix: Packed]>(
  'a solve on the CPU',
  { cholesky: solveByCholesky },
  () => 'cholesky',
);
