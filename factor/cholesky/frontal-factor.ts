import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { DOUBLE, type Precision } from '../../blockmatrix/kernels/precision.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Plan } from './analyze.ts';
import { heldPivotsOf, type Pivot } from './fronts.ts';
import { solveProgram, type SolveKernels } from './kernels.ts';
import { frontPasses } from './passes.ts';
import type { Run } from './subtrees.ts';
import { Workspace } from './workspace.ts';

const ADVICE =
  'Edges between distant vertices fill it most, so check for false ones. Or solve a part or fewer poses, or try the linear solver pcg.';

/** The fronts of a plan, with a triangular factor L in their panels, and the solves with L·Lᵀ. A subclass fills them in. */
export abstract class FrontalFactor {
  readonly isQr: boolean;
  readonly plan: Plan;
  readonly workspace: Workspace;
  /** The address of the array of the fronts' addresses, in the plan's order. */
  readonly schedule: number;
  /** The size of the factor itself in doubles, without work space. */
  readonly factorBytes: number;
  protected heldCount = 0;
  /** The address of the panels, which the stacks follow. */
  protected readonly values: number;
  /** That of the last factorisation. */
  protected precision: Precision = DOUBLE;

  /** Throws a `MemoryLimitError`, before allocating, if the factor would not fit. Each of the `runs` gets stacks of its own. */
  constructor(plan: Plan, arena: Arena, columns: Layout, runs: readonly Run[], isQr: boolean) {
    const { count, start } = plan.variables;
    const what = `its ${isQr ? 'QR' : 'Cholesky'} factor`;
    const bounds = Int32Array.from(runs.flatMap(({ begin, end }) => [begin, end]));
    const layout = frontPasses.layOut(arena, plan.columns, plan.rows, plan.parent, start[count], bounds, isQr);
    arena.reserve(layout.panelBytes + layout.stackBytes + layout.recordBytes, what, ADVICE);
    this.isQr = isQr;
    this.plan = plan;
    this.factorBytes = layout.panelBytes;
    this.workspace = new Workspace(arena);
    this.workspace.reserveRows(layout.tallest);
    this.workspace.reserveVariables(columns.count);
    frontPasses.writeVariables(arena, this.workspace.variable(0), columns.allStarts);
    this.schedule = arena.allocate(4 * count);
    const records = arena.allocate(layout.recordBytes);
    const values = (this.values = arena.allocate(layout.panelBytes + layout.stackBytes, what, ADVICE));
    this.lendMemory(() => frontPasses.writeFronts(arena, plan, layout, this.schedule, records, values));
  }

  /** Lets `work` allocate over the factor's values, so that nothing can be solved before the next factorisation. */
  lendMemory<Result>(work: () => Result): Result {
    return this.workspace.arena.reuse(this.values, this.factorBytes, work);
  }

  /** The solution for the right-hand side that was factorised. */
  solveCarriedInto(solution: DenseVector): void {
    this.backward(solution, 1);
  }

  /** The solution for any right-hand side, which may be the same vector. */
  solveInto(solution: DenseVector, rhs: DenseVector): void {
    solution.values.set(rhs.values);
    this.whiten(solution);
    this.backward(solution, 0);
  }

  /** Multiplies by L⁻¹ in place, which is the first half of a solve. */
  whiten({ address }: DenseVector): void {
    this.solves.forward(this.workspace.address, this.schedule, this.plan.variables.count, address);
  }

  /** Multiplies by L⁻ᵀ in place, which turns independent unit noise into a sample with the inverse as its covariance. */
  colorNoise(noise: DenseVector): void {
    this.backward(noise, 0);
  }

  /** Those of the last factorisation, in the order of elimination. */
  heldPivots(): Pivot[] {
    if (this.heldCount === 0) return [];
    const fronts = this.workspace.arena.integers(this.schedule, this.plan.variables.count);
    return Array.from(fronts).flatMap((front) => heldPivotsOf(this.workspace, front));
  }

  protected backward({ address }: DenseVector, carried: number): void {
    this.solves.backward(this.workspace.address, this.schedule, this.plan.variables.count, address, carried);
  }

  private get solves(): SolveKernels {
    return this.workspace.arena.instance(solveProgram(this.precision));
  }
}
