import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { DOUBLE, SINGLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import { promptCollection } from '../../blockmatrix/wasm/collector.ts';
import type { Plan } from './analyze.ts';
import { FrontalFactor } from './frontal-factor.ts';
import { factorProgram, solveProgram } from './kernels.ts';
import { frontPasses } from './passes.ts';
import { LINK, NO_VECTOR, WORK } from './records.ts';
import { independentRuns } from './subtrees.ts';
import { Teamwork } from './teamwork.ts';

/** A pivot of floats that is below this share of its diagonal entry has at most two digits right. */
const SINGLE_TOLERANCE = 1e-5;

/** Before a factor of this size is filled in, the garbage of the ordering and the start is worth a collection. */
const LARGE_FACTOR_BYTES = 2 ** 28;

/** What a factor has to know of its matrix. A `BlockMatrix` is one. */
export interface PlacedBlocks extends Pick<BlockMatrix, 'arena' | 'columns'> {
  readonly index: Pick<BlockMatrix['index'], 'rows' | 'addresses' | 'begin' | 'end' | 'count'>;
}

export interface FactorizeOptions {
  /** A right-hand side to carry along, which saves `solveCarriedInto` the forward substitution. */
  readonly rhs?: DenseVector;
  /** Added to the diagonal. The matrix itself is not changed. */
  readonly damping?: DenseVector;
}

/**
 * The multifrontal Cholesky factor of a symmetric `BlockMatrix`, in the matrix's arena. It is bound to the blocks that
 * the matrix has now; their values may change between factorisations, which allocate nothing.
 */
export class BlockCholesky extends FrontalFactor {
  private readonly blockSizes: Int32Array;
  private readonly teamwork: Teamwork | undefined;
  private isFilled = false;

  /** Throws a `MemoryLimitError`, before allocating, if the factor would not fit. */
  constructor(plan: Plan, { arena, columns, index }: PlacedBlocks) {
    const runs = independentRuns(plan, arena.team?.size ?? 1);
    super(plan, arena, columns, runs ?? [], false);
    const { workspace, schedule } = this;
    const links = arena.allocate(LINK.bytes * index.count);
    this.blockSizes = this.lendMemory(() =>
      frontPasses.linkBlocks(arena, workspace.variable(0), columns.count, schedule, plan.variables.count, index, links),
    );
    this.teamwork = runs && new Teamwork(workspace, plan, schedule, runs);
  }

  /**
   * Returns the number of pivots that were *held*, because the matrix is singular or indefinite there. Solves treat
   * those unknowns as fixed at zero.
   */
  factorize(options: FactorizeOptions = {}): number {
    return this.factorizeIn(DOUBLE, options);
  }

  /**
   * Factorises `scale` times the damped matrix in floats, in half the time and half the memory. That has to bring every
   * diagonal entry to 1 or more. Solves then work in doubles with that factor. Returns whether no pivot was held.
   */
  approximate(scale: number, damping?: DenseVector): boolean {
    const { workspace } = this;
    const { tolerance } = workspace;
    workspace.scale = scale;
    workspace.tolerance = SINGLE_TOLERANCE;
    const held = this.factorizeIn(SINGLE, { damping });
    workspace.tolerance = tolerance;
    this.heldCount = 0;
    return held === 0;
  }

  override whiten(vector: DenseVector): void {
    super.whiten(vector);
    this.unscale(vector);
  }

  protected override backward(vector: DenseVector, carried: number): void {
    if (this.teamwork) this.teamwork.backward(solveProgram(this.precision), vector.address, carried);
    else super.backward(vector, carried);
    this.unscale(vector);
  }

  private unscale(vector: DenseVector): void {
    if (this.precision === SINGLE) vector.scale(Math.sqrt(this.workspace.scale));
  }

  private factorizeIn(precision: Precision, { rhs, damping }: FactorizeOptions): number {
    const { workspace, schedule, teamwork } = this;
    const { arena } = workspace;
    const { count } = this.plan.variables;
    if (!this.isFilled && this.factorBytes > LARGE_FACTOR_BYTES) promptCollection();
    this.isFilled = true;
    if (precision !== this.precision) {
      frontPasses.resizeEntries(arena, schedule, count, this.values, precision.entry / this.precision.entry);
      this.precision = precision;
    }
    workspace.set(WORK.rhs, rhs?.address ?? NO_VECTOR);
    workspace.set(WORK.damping, damping?.address ?? NO_VECTOR);
    const program = factorProgram(this.blockSizes, precision);
    this.heldCount =
      teamwork?.factorize(program) ?? arena.instance(program).factorize(workspace.address, schedule, count);
    return this.heldCount;
  }
}
