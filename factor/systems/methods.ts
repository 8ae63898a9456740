import { MethodTable } from '../../blockmatrix/method-table.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { findAsymmetry } from '../../blockmatrix/packed/symmetry.ts';
import { gmres } from './gmres.ts';
import { iterate } from './iterate.ts';
import { jacobi } from './jacobi.ts';
import { solveByCholesky } from './packed-cholesky.ts';
import { pcg } from './pcg.ts';
import { forGmres, forJacobi, forPcg } from './scaled-system.ts';
import { checkIterationOptions, factorized, type Solve, type SolveOptions } from './solution.ts';

export const SOLVE = new MethodTable<Solve, [matrix: Packed]>(
  'a solve on the CPU',
  {
    // If it was not asked for by name, `auto` has just found the matrix symmetric.
    cholesky: (matrix, rightHandSides, { method }) =>
      solveByCholesky(matrix, rightHandSides, method !== 'cholesky').map(factorized),
    pcg: iterate('pcg', forPcg, pcg),
    gmres: iterate('gmres', forGmres, gmres),
    jacobi: iterate('jacobi', forJacobi, jacobi),
  },
  (matrix) => (findAsymmetry(matrix) ? 'gmres' : 'cholesky'),
);

export function solveOnCpu(matrix: Packed, rightHandSides: readonly Float64Array[], options: SolveOptions) {
  checkIterationOptions(options.method, options);
  const { name, method } = SOLVE.choose(options.method, matrix);
  return { method: name, solutions: method(matrix, rightHandSides, options) };
}
