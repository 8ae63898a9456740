import { run } from '../programs.ts';
import { ceresDriver } from './ceres.ts';

export const SCHUR_SOLVERS = ['DENSE_SCHUR', 'SPARSE_SCHUR'];

/** The start, or a step that was taken. */
export interface Step {
  readonly iteration: number;
  /** Since `ceres::Solve` began. */
  readonly seconds: number;
  readonly chi2: number;
}

export type Adjust = (path: string, solver: string, iterations: number) => Step[];

/** Levenberg-Marquardt on a BAL file, with Ceres's defaults and automatic derivatives. */
export function findCeresBundle(): Adjust {
  const driver = ceresDriver('ceres-bundle');
  return (path, solver, iterations) => JSON.parse(run([driver, solver, String(iterations), path]).stdout) as Step[];
}
