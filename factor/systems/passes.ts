import { NumericalError } from '../../blockmatrix/errors.ts';
import type { Format } from '../../blockmatrix/formats/format.ts';
import type { IterationLimits } from '../iterative/conjugate-gradients.ts';
import { norm } from './residual.ts';
import type { ScaledSystem } from './scaled-system.ts';
import type { IterationOptions, Solution } from './solution.ts';

/** Within reach of f64 on every public matrix that is positive definite, as the conformance suite shows. */
const TOLERANCE = 1e-9;
/** A solve has stalled after so many passes in a row that leave more than `SLOW` of the least residual so far. */
const PATIENCE = 6;
const SLOW = 0.999;
/** Beyond this growth, the right-hand side is lost in the rounding of the residual. */
export const DIVERGED = 1e16;

/** A scaled system to solve from zero, roughly. Its right-hand side has length 1. */
export interface Pass extends IterationLimits {
  readonly rhs: Float64Array;
}

export interface Correction {
  readonly z: Float64Array;
  readonly iterations: number;
}

/** A·x = b, and how it is being solved. `exact` is A itself. */
export interface Problem extends IterationOptions {
  readonly method: string;
  readonly exact: Format;
  readonly system: ScaledSystem;
}

/**
 * The outer loop of every iterative solve, on either device. It asks for corrections until the true residual, in f64,
 * is small enough, so that neither a method's own estimate nor the device's precision decides the result.
 */
export function* passes(problem: Problem, b: Float64Array): Generator<Pass, Solution, Correction> {
  const { exact, system, tolerance = TOLERANCE, iterations: most = Math.max(1000, 10 * b.length) } = problem;
  const size = norm(b);
  const [x, residual] = [new Float64Array(b.length), b.slice()];
  let best = { x: x.slice(), share: size === 0 ? 0 : 1 };
  let [share, iterations, idle] = [best.share, 0, 0];
  while (share > tolerance && share < DIVERGED && iterations < most && idle < PATIENCE) {
    const rhs = residual.map((value, row) => value / size / system.rowDivisors[row]);
    const length = norm(rhs);
    // A method measures in its own norm, so a pass aims well below what is missing.
    const limits = { tolerance: (0.1 * tolerance) / share, iterations: most - iterations };
    const { z, iterations: spent } = yield { rhs: rhs.map((value) => value / length), ...limits };
    for (let at = 0; at < x.length; at++) x[at] += ((z[at] * length) / system.columnDivisors[at]) * size;
    exact.multiplyInto(residual, x);
    for (let at = 0; at < x.length; at++) residual[at] = b[at] - residual[at];
    share = norm(residual) / size;
    iterations += spent;
    idle = share < SLOW * best.share ? 0 : idle + 1;
    if (share < best.share) best = { x: x.slice(), share };
  }
  if (best.share <= tolerance) return { x: best.x, status: 'converged', iterations };

  const status = iterations < most ? 'stalled' : 'iteration-limit';
  const ending = !(share < DIVERGED) ? 'diverged' : status === 'stalled' ? 'stalled' : 'reached its limit';
  const account = `${problem.method} has not converged: it ${ending} after ${iterations} iterations`;
  if (!(best.share < 1)) throw new NumericalError(`${account}, and has not reduced the residual. Try another method.`);
  const warning = `${account}, with a residual of ${best.share.toExponential(1)} for a tolerance of ${tolerance}.`;
  return { x: best.x, status, iterations, warning };
}
