import { arithmeticFor, type Precision } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { MethodTable } from '../../blockmatrix/method-table.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { findAsymmetry } from '../../blockmatrix/packed/symmetry.ts';
import { forGmres, forJacobi, forPcg } from '../systems/scaled-system.ts';
import { checkIterationOptions, factorized, type SolveOptions } from '../systems/solution.ts';
import { gmres } from './gmres.ts';
import { iterateOnGpu } from './iterate.ts';
import { jacobi } from './jacobi.ts';
import { pcg } from './pcg.ts';
import { solveDense } from './solve-dense.ts';
import type { GpuSolve } from './solve.ts';

/** The most unknowns of a dense factor in two-floats at WebGPU's default limits. */
const LARGEST_DENSE = 4096;

export const GPU_SOLVE = new MethodTable<GpuSolve, [matrix: Packed]>(
  'a solve on the GPU',
  {
    cholesky: async (context, matrix, rightHandSides, arithmetic) =>
      (await solveDense(context, matrix, rightHandSides, arithmetic)).map(factorized),
    pcg: iterateOnGpu('pcg', forPcg, pcg),
    gmres: iterateOnGpu('gmres', forGmres, gmres),
    jacobi: iterateOnGpu('jacobi', forJacobi, jacobi),
  },
  (matrix) => (findAsymmetry(matrix) ? 'gmres' : matrix.pattern.rows.length > LARGEST_DENSE ? 'pcg' : 'cholesky'),
);

export async function solveOnGpu(
  context: GpuContext,
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  options: SolveOptions & { readonly precision?: Precision },
) {
  checkIterationOptions(options.method, options);
  const { name, method } = GPU_SOLVE.choose(options.method, matrix);
  const arithmetic = await arithmeticFor(context, options.precision);
  return { method: name, solutions: await method(context, matrix, rightHandSides, arithmetic, options) };
}
