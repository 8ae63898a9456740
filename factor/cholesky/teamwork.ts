import { stripCount } from '../../blockmatrix/kernels/strips.ts';
import type { Program } from '../../blockmatrix/wasm/module.ts';
import { evenRanges, type Team } from '../../blockmatrix/wasm/team.ts';
import type { Plan } from './analyze.ts';
import type { FactorKernel, SolveKernels } from './kernels.ts';
import { FRONT, WORK } from './records.ts';
import type { Run } from './subtrees.ts';
import { frontFlops } from './front-cost.ts';
import type { Workspace } from './workspace.ts';

/** A part of a front's work is shared from so many flops, or entries to add, on: some tens of microseconds. */
const LEAST_SHARED_FLOPS = 1e6;
const LEAST_SHARED_ENTRIES = 4e4;
/** Pivots are finished so many strips at a time. One thread does their diagonal block, and all share the rows below. */
const PIVOT_STRIPS = 8;
const PARTS_PER_THREAD = 2;

/**
 * Factorises and solves with a team: first the runs, each on one thread, and then the fronts above them one by one,
 * each cut into strips. Every entry gets the same operations in the same order as on one thread.
 */
export class Teamwork {
  private readonly workspace: Workspace;
  /** By thread. The first is `workspace`. */
  private readonly workspaces: Workspace[];
  private readonly schedule: number;
  /** Each run, as the arguments that the kernels take for a schedule. */
  private readonly runs: number[][];
  private readonly top: number[];
  private readonly parts: number;

  constructor(workspace: Workspace, plan: Plan, schedule: number, runs: Run[]) {
    const team = workspace.arena.team as Team;
    this.workspace = workspace;
    this.workspaces = Array.from({ length: team.size }, (_, thread) => (thread === 0 ? workspace : workspace.twin()));
    this.schedule = schedule;
    this.runs = runs.map(({ begin, end }) => [schedule + 4 * begin, end - begin]);
    const isInRun = new Uint8Array(plan.parent.length);
    for (const { begin, end } of runs) isInRun.fill(1, begin, end);
    this.top = [];
    for (let front = 0; front < isInRun.length; front++) if (!isInRun[front]) this.top.push(front);
    this.parts = PARTS_PER_THREAD * team.size;
    team.prepare();
  }

  /** Returns the number of pivots held. */
  factorize(program: Program<FactorKernel>): number {
    const { workspace, workspaces } = this;
    for (const twin of workspaces.slice(1)) twin.copySettings(workspace);
    const contexts = workspaces.map(({ address }) => address);
    const held = workspace.arena.inParallel(program, 'factorize', this.runs, contexts);
    for (const front of this.top) held.push(this.factorizeFront(program, this.schedule + 4 * front));
    return held.reduce((sum, count) => sum + count, 0);
  }

  backward(program: Program<SolveKernels>, vector: number, carried: number): void {
    const { arena, address } = this.workspace;
    const { backward } = arena.instance(program);
    for (const front of this.top.toReversed()) backward(address, this.schedule + 4 * front, 1, vector, carried);
    const calls = this.runs.map((run) => [...run, vector, carried]);
    arena.inParallel(
      program,
      'backward',
      calls,
      this.workspaces.map((twin) => twin.address),
    );
  }

  /** `entry` is its place in the schedule. */
  private factorizeFront(program: Program<FactorKernel>, entry: number): number {
    const { workspace } = this;
    const { arena, address: work } = workspace;
    const kernel = arena.instance(program);
    const read = (address: number, field = 0) => arena.i32[(address + field) >>> 2] >>> 0;
    const front = read(entry);
    const [columns, rows, panel, update] = [FRONT.columns, FRONT.rows, FRONT.panel, FRONT.update].map((at) =>
      read(front, at),
    );
    if (frontFlops(columns, rows) < LEAST_SHARED_FLOPS) return kernel.factorize(work, entry, 1);

    const share = (
      name: keyof FactorKernel,
      isLarge: boolean,
      values: number[],
      begin: number,
      end: number,
      weightBelow?: (index: number) => number,
    ) => {
      const ranges = evenRanges(begin, end, isLarge ? this.parts : 1, weightBelow);
      return arena.inParallel(
        program,
        name,
        ranges.map((range) => [...values, ...range]),
      );
    };
    kernel.startFront(work, front);
    for (let at = 0; at < read(front, FRONT.childCount); at++) {
      const child = read(front, FRONT.lists + 4 * (read(front, FRONT.variableCount) + at));
      const size = read(child, FRONT.rows) + 1;
      kernel.mapChild(work, front, child);
      share('addStrips', square(size) / 2 > LEAST_SHARED_ENTRIES, [work, child], 0, stripCount(size), square);
    }

    const floors = workspace.get(WORK.top);
    const pivotStrips = stripCount(columns);
    const strips = stripCount(rows + 1);
    let held = 0;
    for (let first = 0; first < pivotStrips; first += PIVOT_STRIPS) {
      const last = Math.min(first + PIVOT_STRIPS, pivotStrips);
      held += kernel.finishColumns(panel, columns, floors, first, last, first, last);
      const flops = 64 * (square(last) - square(first)) * (pivotStrips + strips - last);
      share(
        'finishColumns',
        flops > LEAST_SHARED_FLOPS / 4,
        [panel, columns, floors, first, last],
        last,
        pivotStrips + strips,
      );
    }
    share('updateStrips', columns * square(rows) > LEAST_SHARED_FLOPS / 4, [panel, columns, update], 0, strips, square);
    return held;
  }
}

function square(value: number): number {
  return value * value;
}
