import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { InputError } from '../../graph/errors.ts';
import type { NormalEquations } from './normal-equations.ts';

/** The ways to solve a linear system. */
export type LinearName = 'cholesky' | 'qr' | 'schur' | 'pcg';

/** What may be asked of a solver that keeps one sparse factor. `auto` is Cholesky's until that loses precision. */
export const FACTOR_CHOICES = ['auto', 'cholesky', 'qr'] as const;
export type FactorChoice = (typeof FACTOR_CHOICES)[number];

export function checkedChoice(linear: FactorChoice = 'auto'): FactorChoice {
  if (FACTOR_CHOICES.includes(linear)) return linear;
  const found = typeof linear === 'string' ? `"${linear}"` : String(linear);
  throw new InputError(`The option linear must be one of ${FACTOR_CHOICES.join(', ')}, not ${found}.`);
}

/** Solves a set of normal equations at their present values. */
export interface LinearSolver {
  /** It may become `qr` at any solve or review. */
  readonly name: LinearName;
  /** The factor, if it is one plain Cholesky factor. */
  readonly cholesky?: BlockCholesky;
  /** Where precision is lost, as of the last `review`. */
  readonly warnings?: readonly string[];
  /**
   * Solves (H + diag(damping))·step = rhs, which is the equations' own unless given. One that works elsewhere than on the
   * CPU returns a promise.
   */
  solveInto(step: DenseVector, damping?: DenseVector, rhs?: DenseVector): Promise<void> | undefined;
  /**
   * Checks the precision of the last solve, after the last iteration. Returns whether it was too low and later solves
   * will do better, so that the iterations have to go on.
   */
  review?(): boolean;
  /** The unknowns that the last solve found undetermined, and left at zero. */
  held(): Pivot[];
}

/**
 * The groups that make an ordering eliminate the vertices `roots` last. The last pivot is the stiffness with which its
 * vertex is tied to the world, and at the far end of a long chain that would drown in rounding.
 */
export function rootGroups({ hessian, variableOf }: NormalEquations, roots: Iterable<number>): Int32Array {
  const groups = new Int32Array(hessian.columns.count);
  for (const vertex of roots) groups[variableOf[vertex]] = 1;
  return groups;
}
