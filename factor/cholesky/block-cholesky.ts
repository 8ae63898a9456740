import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { promptCollection } from '../../blockmatrix/wasm/collector.ts';
import type { Plan } from './analyze.ts';
import { layOut } from './front-layout.ts';
import { FrontalFactor } from './frontal-factor.ts';
import { updateBytes } from './fronts.ts';
import { factorProgram, type FactorKernel } from './kernels.ts';
import { FRONT, LINK, NO_VECTOR, VARIABLE, WORK } from './records.ts';
import { independentRuns } from './subtrees.ts';
import { Teamwork } from './teamwork.ts';
import type { Workspace } from './workspace.ts';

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
  readonly isQr = false;
  private readonly kernel: FactorKernel;
  private readonly teamwork: Teamwork | undefined;
  private isFilled = false;

  /** Throws a `MemoryLimitError`, before allocating, if the factor would not fit. */
  constructor(plan: Plan, matrix: PlacedBlocks) {
    const { arena } = matrix;
    const runs = independentRuns(plan, arena.team?.size ?? 1);
    super(plan, arena, matrix.columns, layOut(plan, runs ?? [], updateBytes), 'its Cholesky factor');
    const program = factorProgram(linkBlocks(this.workspace, matrix, plan));
    this.kernel = arena.instance(program);
    this.teamwork = runs && new Teamwork(this.workspace, program, plan, this.schedule, runs);
  }

  /**
   * Returns the number of pivots that were *held*, because the matrix is singular or indefinite there. Solves treat
   * those unknowns as fixed at zero.
   */
  factorize({ rhs, damping }: FactorizeOptions = {}): number {
    const { workspace } = this;
    if (!this.isFilled && this.factorBytes > LARGE_FACTOR_BYTES) promptCollection();
    this.isFilled = true;
    workspace.set(WORK.rhs, rhs?.address ?? NO_VECTOR);
    workspace.set(WORK.damping, damping?.address ?? NO_VECTOR);
    this.heldCount =
      this.teamwork?.factorize() ?? this.kernel.factorize(workspace.address, this.schedule, this.plan.variables.count);
    return this.heldCount;
  }

  /** Lets `work` allocate over the factor's values, so that nothing can be solved before the next `factorize`. */
  lendMemory<Result>(work: () => Result): Result {
    const { arena } = this.workspace;
    if (this.factorBytes === 0) return work();
    const firstPanel = arena.i32[(arena.i32[this.schedule >>> 2] + FRONT.panel) >>> 2] >>> 0;
    return arena.reuse(firstPanel, this.factorBytes, work);
  }

  protected override backward(vector: DenseVector, carried: number): void {
    if (this.teamwork) this.teamwork.backward(vector.address, carried);
    else super.backward(vector, carried);
  }
}

/** Lists each block at the variable that is eliminated first. Returns the block sizes that occur. */
function linkBlocks(workspace: Workspace, { arena, columns, index }: PlacedBlocks, plan: Plan): Set<number> {
  const { stepOf } = plan;
  let link = arena.allocate(LINK.bytes * index.count);
  const { i32 } = arena;
  const variables = workspace.variable(0);
  const sizes = new Set<number>();
  for (let column = 0; column < columns.count; column++) {
    const offset = 8 * columns.start(column);
    if (column === 0 || columns.size(column) !== columns.size(column - 1)) sizes.add(columns.size(column));
    for (let entry = index.begin[column]; entry < index.end[column]; entry++, link += LINK.bytes) {
      const row = index.rows[entry];
      const rowIsFirst = stepOf[row] < stepOf[column];
      const head = (variables + VARIABLE.bytes * (rowIsFirst ? row : column) + VARIABLE.links) >>> 2;
      i32[(link + LINK.next) >>> 2] = i32[head];
      i32[(link + LINK.other) >>> 2] = rowIsFirst ? column : row;
      i32[(link + LINK.block) >>> 2] = index.addresses[entry];
      if (row === column) i32[(link + LINK.rhs) >>> 2] = offset;
      else i32[(link + LINK.transposed) >>> 2] = rowIsFirst ? 1 : 0;
      i32[head] = link;
    }
  }
  return sizes;
}
