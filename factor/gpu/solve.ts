import type { Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import type { IterationOptions, Solution } from '../systems/solution.ts';

/** As `Solve`. The matrix comes as it is: each method scales it into the range of f32 in its own way. */
export type GpuSolve = (
  context: GpuContext,
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  arithmetic: Arithmetic,
  options: IterationOptions,
) => Promise<Solution[]>;
