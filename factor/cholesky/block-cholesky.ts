import type { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { panelBytes } from '../../blockmatrix/kernels/strips.ts';
import { promptCollection } from '../../blockmatrix/wasm/collector.ts';
import { eliminationSteps, type Plan } from './analyze.ts';
import { ROOT } from './elimination-tree.ts';
import { layOut, type FrontLayout } from './front-layout.ts';
import { addChild, frontBytes, heldPivotsOf, writeFront, type Pivot } from './fronts.ts';
import { factorProgram, solveProgram, type FactorKernel, type SolveKernels } from './kernels.ts';
import { FRONT, LINK, NO_VECTOR, VARIABLE, WORK } from './records.ts';
import { independentRuns } from './subtrees.ts';
import { Teamwork } from './teamwork.ts';
import { Workspace } from './workspace.ts';

const ADVICE =
  'Edges between distant vertices fill it most, so check for false ones. Or solve a part or fewer poses, or try the linear solver pcg.';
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
export class BlockCholesky {
  readonly plan: Plan;
  readonly workspace: Workspace;
  /** The address of the array of the fronts' addresses, in the plan's order. */
  readonly schedule: number;
  /** The size of the factor itself, without work space. */
  readonly factorBytes: number;
  private readonly kernel: FactorKernel;
  private readonly solves: SolveKernels;
  private readonly teamwork: Teamwork | undefined;
  private heldCount = 0;
  private isFilled = false;

  /** Throws a `MemoryLimitError`, before allocating, if the factor would not fit. */
  constructor(plan: Plan, matrix: PlacedBlocks) {
    const { arena } = matrix;
    const runs = independentRuns(plan, arena.team?.size ?? 1);
    const layout = layOut(plan, runs ?? []);
    arena.reserve(layout.panelBytes + layout.stackBytes + layout.recordBytes, 'its Cholesky factor', ADVICE);
    this.plan = plan;
    this.factorBytes = layout.panelBytes;
    this.workspace = new Workspace(arena);
    this.workspace.reserveRows(layout.tallest);
    const program = factorProgram(linkBlocks(this.workspace, matrix, plan));
    this.kernel = arena.instance(program);
    this.solves = arena.instance(solveProgram());
    this.schedule = writeFronts(this.workspace, plan, layout);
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

  /** The solution for the right-hand side that was given to `factorize`. */
  solveCarriedInto(solution: DenseVector): void {
    this.backward(solution, 1);
  }

  /** The solution for any right-hand side, which may be the same vector. */
  solveInto(solution: DenseVector, rhs: DenseVector): void {
    solution.values.set(rhs.values);
    this.solves.forward(this.workspace.address, this.schedule, this.plan.variables.count, solution.address);
    this.backward(solution, 0);
  }

  /** Multiplies by L⁻ᵀ in place, which turns independent unit noise into a sample with the inverse as its covariance. */
  colorNoise(noise: DenseVector): void {
    this.solves.backward(this.workspace.address, this.schedule, this.plan.variables.count, noise.address, 0);
  }

  /** Lets `work` allocate over the factor's values, so that nothing can be solved before the next `factorize`. */
  lendMemory<Result>(work: () => Result): Result {
    const { arena } = this.workspace;
    if (this.factorBytes === 0) return work();
    const firstPanel = arena.i32[(arena.i32[this.schedule >>> 2] + FRONT.panel) >>> 2] >>> 0;
    return arena.reuse(firstPanel, this.factorBytes, work);
  }

  /** Those of the last factorisation, in the order of elimination. */
  heldPivots(): Pivot[] {
    if (this.heldCount === 0) return [];
    const fronts = this.workspace.arena.integers(this.schedule, this.plan.variables.count);
    return Array.from(fronts).flatMap((front) => heldPivotsOf(this.workspace, front));
  }

  private backward({ address }: DenseVector, carried: number): void {
    if (this.teamwork) this.teamwork.backward(address, carried);
    else this.solves.backward(this.workspace.address, this.schedule, this.plan.variables.count, address, carried);
  }
}

function writeFronts({ arena }: Workspace, plan: Plan, layout: FrontLayout): number {
  const { count, start } = plan.variables;
  const schedule = arena.allocate(4 * count);
  let record = arena.allocate(layout.recordBytes);
  let panel = arena.allocate(layout.panelBytes, 'its Cholesky factor', ADVICE);
  const stacks = arena.allocate(layout.stackBytes, 'its Cholesky factor', ADVICE);
  const { i32 } = arena;
  const records = arena.integers(schedule, count);
  for (let front = 0; front < count; front++) {
    records[front] = record;
    writeFront(i32, record, plan, front, panel, stacks + layout.update[front]);
    record += frontBytes(start[front + 1] - start[front], layout.childCount[front]);
    panel += panelBytes(plan.columns[front], plan.rows[front] + 1);
  }
  for (let front = 0; front < count; front++) {
    if (plan.parent[front] !== ROOT) addChild(i32, records[plan.parent[front]], records[front]);
  }
  return schedule;
}

/** Lists each block at the variable that is eliminated first. Returns the block sizes that occur. */
function linkBlocks(workspace: Workspace, { arena, columns, index }: PlacedBlocks, plan: Plan): Set<number> {
  const stepOf = eliminationSteps(plan);
  workspace.reserveVariables(columns.count);
  let link = arena.allocate(LINK.bytes * index.count);
  const { i32 } = arena;
  const variables = workspace.variable(0);
  const sizes = new Set<number>();
  for (let column = 0; column < columns.count; column++) {
    const offset = 8 * columns.start(column);
    i32[(variables + VARIABLE.bytes * column + VARIABLE.size) >>> 2] = columns.size(column);
    i32[(variables + VARIABLE.bytes * column + VARIABLE.offset) >>> 2] = offset;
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
