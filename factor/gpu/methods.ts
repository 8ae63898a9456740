import type { Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { MethodTable } from '../../blockmatrix/method-table.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { solveDense } from './solve-dense.ts';

/** As `Solve`. The matrix comes as it is: each method scales it into the range of f32 in its own way. */
export type GpuSolve = (
  context: GpuContext,
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  arithmetic: Arithmetic,
) => Promise<Float64Array[]>;

export const GPU_SOLVE = new MethodTable<GpuSolve, [matrix: Packed]>(
  'a solve on the GPU',
  { cholesky: solveDense },
  () => 'cholesky',
);
