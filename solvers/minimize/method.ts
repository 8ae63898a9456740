import type { LinearOptions } from '../linear/choose.ts';
import type { LinearSolver } from '../linear/linear-solver.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import type { Limits } from './minimize.ts';

export type SolverName = 'gn' | 'lm' | 'dogleg';

/** How to minimise. Without a solver, a map gets `watchedGaussNewton`, and any other problem Levenberg-Marquardt. */
export interface Method extends Limits, LinearOptions {
  readonly solver?: SolverName;
  /** If it is given, a result that may be no minimum is probed, by moving any vertices but those that hold a gauge. */
  readonly isGauge?: (vertex: number) => boolean;
  /** Takes the place of the choice among the CPU's linear solvers. */
  readonly makeLinear?: (equations: NormalEquations) => LinearSolver;
}
