import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import type { NormalEquations } from './normal-equations.ts';

/** Solves a set of normal equations at their present values. */
export interface LinearSolver {
  readonly name: 'cholesky' | 'schur' | 'pcg';
  /** Solves (H + diag(damping))·step = rhs. One that works elsewhere than on the CPU returns a promise. */
  solveInto(step: DenseVector, damping?: DenseVector): Promise<void> | undefined;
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
