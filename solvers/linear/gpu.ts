import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { GpuSchur } from '../../factor/gpu/gpu-schur.ts';
import { maximalSet } from '../../factor/schur/independent-sets.ts';
import { partition } from '../../factor/schur/partition.ts';
import { graphOf } from '../../factor/schur/pattern.ts';
import type { LinearSolver } from './linear-solver.ts';
import { splitByType } from './split.ts';
import type { NormalEquations } from './normal-equations.ts';

/** Eliminates the points or landmarks, or else an independent set of vertices, and solves for the rest on the GPU. */
export class GpuSolver implements LinearSolver {
  readonly name = 'schur';
  private readonly schur: GpuSchur;
  private readonly rhs: DenseVector;

  constructor(context: GpuContext, equations: NormalEquations) {
    const { source, guided } = splitByType(equations);
    const parts = guided.pivots.length > 0 ? guided : partition(source, maximalSet(graphOf(source)));
    this.schur = new GpuSchur(context, parts, source);
    this.rhs = equations.rhs;
  }

  solveInto(step: DenseVector, damping?: DenseVector, rhs = this.rhs): Promise<void> {
    return this.schur.solveInto(step, rhs, damping);
  }

  held(): Pivot[] {
    return this.schur.heldPivots();
  }
}
