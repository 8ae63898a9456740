import type { VertexId } from '../../graph/errors.ts';
import type { EdgeError } from '../batch/summary.ts';
import type { LinearName } from '../linear/linear-solver.ts';

/** How a call of `IncrementalSolver.update` went. */
export interface UpdateSummary {
  readonly status: 'converged' | 'iteration-limit' | 'stalled';
  readonly iterations: number;
  /** How many vertices were linearised again, summed over the iterations. */
  readonly relinearized: number;
  /** How many vertices' columns of the factor were computed again, summed over the iterations. */
  readonly refactored: number;
  /** How the last linear system was solved. A bundle problem keeps a Schur complement. */
  readonly linear: Exclude<LinearName, 'pcg'>;
  /** The vertices that their edges do not determine yet, in ascending order. The rest is solved all the same. */
  readonly waiting: VertexId[];
  /**
   * With `robust: 'gnc'` or a robust kernel: the edges that are left out, or that their kernel all but ignores, in the order of
   * their handles. Each has the chi2 that it had when it became one.
   */
  readonly outliers?: EdgeError[];
  /** The edges that have become outliers in this update. */
  readonly rejected?: EdgeError[];
  /** Those that were outliers, and count again. */
  readonly readmitted?: EdgeError[];
  /** Why each vertex that has begun to wait does so, which edges marginalisation had to drop, and where precision is lost. */
  readonly warnings: string[];
}

/** What the solve in an update has come to. */
export type Settled = Pick<UpdateSummary, 'status' | 'iterations' | 'relinearized' | 'refactored'>;
