import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { panelBytes } from '../../blockmatrix/kernels/strips.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Plan } from './analyze.ts';
import { ROOT } from './elimination-tree.ts';
import type { FrontLayout } from './front-layout.ts';
import { addChild, frontBytes, heldPivotsOf, writeFront, type Pivot } from './fronts.ts';
import { solveProgram, type SolveKernels } from './kernels.ts';
import { VARIABLE } from './records.ts';
import { Workspace } from './workspace.ts';

const ADVICE =
  'Edges between distant vertices fill it most, so check for false ones. Or solve a part or fewer poses, or try the linear solver pcg.';

/** The fronts of a plan, with a triangular factor L in their panels, and the solves with L·Lᵀ. A subclass fills them in. */
export abstract class FrontalFactor {
  abstract readonly isQr: boolean;
  readonly plan: Plan;
  readonly workspace: Workspace;
  /** The address of the array of the fronts' addresses, in the plan's order. */
  readonly schedule: number;
  /** The size of the factor itself, without work space. */
  readonly factorBytes: number;
  protected heldCount = 0;
  private readonly solves: SolveKernels;

  /** Throws a `MemoryLimitError` that names `what`, before allocating, if the factor would not fit. */
  constructor(plan: Plan, arena: Arena, columns: Layout, layout: FrontLayout, what: string) {
    arena.reserve(layout.panelBytes + layout.stackBytes + layout.recordBytes, what, ADVICE);
    this.plan = plan;
    this.factorBytes = layout.panelBytes;
    this.workspace = new Workspace(arena);
    this.workspace.reserveRows(layout.tallest);
    writeVariables(this.workspace, columns);
    this.solves = arena.instance(solveProgram());
    this.schedule = writeFronts(arena, plan, layout, what);
  }

  /** The solution for the right-hand side that was factorised. */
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
}

function writeVariables(workspace: Workspace, columns: Layout): void {
  workspace.reserveVariables(columns.count);
  const { i32 } = workspace.arena;
  for (let column = 0, record = workspace.variable(0); column < columns.count; column++, record += VARIABLE.bytes) {
    i32[(record + VARIABLE.size) >>> 2] = columns.size(column);
    i32[(record + VARIABLE.offset) >>> 2] = 8 * columns.start(column);
  }
}

function writeFronts(arena: Arena, plan: Plan, layout: FrontLayout, what: string): number {
  const { count, start } = plan.variables;
  const schedule = arena.allocate(4 * count);
  let record = arena.allocate(layout.recordBytes);
  let panel = arena.allocate(layout.panelBytes, what, ADVICE);
  const stacks = arena.allocate(layout.stackBytes, what, ADVICE);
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
