/** What a solve is asked for, and what comes of it. */

import { NumericalError } from '../../blockmatrix/errors.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';

/** How `jacobi`, `gmres` and `pcg` iterate. */
export interface IterationOptions {
  /** The layout for the products with vectors: a method of `spmv`, or `auto`, the default. */
  readonly layout?: string;
  /** The solve has converged once ‖b − A·x‖ / ‖b‖, computed in f64, is at most this. 10⁻⁹ unless given. */
  readonly tolerance?: number;
  /** The most iterations for one right-hand side. Unless given, ten times the unknowns, and at least 1,000. */
  readonly iterations?: number;
  /** The steps after which `gmres` restarts. Unless given, 50, and twice as many after each cycle that gains little. */
  readonly restart?: number;
}

/** How to solve a system. */
export interface SolveOptions extends IterationOptions {
  /** `cholesky`, `pcg`, `gmres` or `jacobi`. The default, `auto`, is `cholesky` for a symmetric matrix, else `gmres`. */
  readonly method?: string;
}

export interface Solution {
  readonly x: Float64Array;
  readonly status: 'converged' | 'iteration-limit' | 'stalled';
  /** 0 for a factorisation. */
  readonly iterations: number;
  /** Says why it has not converged, and how far it came. */
  readonly warning?: string;
}

/** Solves A·x = b for each right-hand side, or throws a `NumericalError`. A is square, and the lengths fit. */
export type Solve = (matrix: Packed, rightHandSides: readonly Float64Array[], options: SolveOptions) => Solution[];

/** An iterative solve came nearer to the solution, but not within its tolerance. */
export class ConvergenceError extends NumericalError {
  /** The iterate with the least residual. */
  readonly solution: Float64Array;

  constructor(message: string, solution: Float64Array) {
    super(message);
    this.solution = solution;
  }
}

export function factorized(x: Float64Array): Solution {
  return { x, status: 'converged', iterations: 0 };
}

export function convergedOrThrow({ x, warning }: Solution): Float64Array {
  if (warning) throw new ConvergenceError(warning, x);
  return x;
}

/** Refuses values out of range, and options that the method which was asked for would ignore. */
export function checkIterationOptions(method: string | undefined, options: IterationOptions): void {
  const { tolerance, iterations, restart } = options;
  if (tolerance !== undefined && !(tolerance > 0 && tolerance < 1))
    throw new RangeError(`The tolerance must be above 0 and below 1, not ${tolerance}.`);
  for (const [name, count] of Object.entries({ iterations, restart })) {
    if (count !== undefined && !(Number.isInteger(count) && count > 0))
      throw new RangeError(`The option ${name} is a whole number, 1 or more, not ${count}.`);
  }
  if (restart !== undefined && (method === 'pcg' || method === 'jacobi'))
    throw new RangeError(`The option restart is for gmres, not for ${method}.`);
  const given = (['layout', 'tolerance', 'iterations', 'restart'] as const).find((name) => options[name] !== undefined);
  if (given && method === 'cholesky')
    throw new RangeError(`The option ${given} is for iterative methods, not for cholesky.`);
}
