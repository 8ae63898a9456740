import type { LinearOptions } from '../linear/choose.ts';
import type { LinearSolver } from '../linear/linear-solver.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import type { Limits } from './minimize.ts';

export type SolverName = 'gn' | 'lm' | 'dogleg';

/** How to minimise. Without a solver, it is `watchedGaussNewton`, or for a bundle problem Levenberg-Marquardt. */
export interface Method extends Limits, LinearOptions {
  readonly solver?: SolverName;
  /** Takes the place of the choice among the CPU's linear solvers. */
  readonly makeLinear?: (equations: NormalEquations) => LinearSolver;
}
