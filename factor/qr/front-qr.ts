import { STRIP_ROWS, stripCount } from '../../blockmatrix/kernels/strips.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { FRONT, NO_VECTOR, VARIABLE, WORK } from '../cholesky/records.ts';
import { PIVOT_TOLERANCE, type Workspace } from '../cholesky/workspace.ts';
import { fieldOf } from '../covariance/front-tree.ts';
import { LEFT_OUT, type RowBlocks } from './row-blocks.ts';
import { Staircase } from './staircase.ts';

/** The column of a variable that is not in the front at hand. */
const ABSENT = -2;

export interface QrOptions {
  /** What the blocks are multiplied by. */
  readonly scale?: number;
  /** A pivot is held if it is below this share of both its row and its column. Unless given, that is just above rounding. */
  readonly tolerance?: number;
}

/**
 * The numeric step of a multifrontal QR. It reads the `FRONT` records of the Cholesky factorisation and writes the same
 * panels, since R from A = Q·R is Lᵀ from AᵀA = L·Lᵀ but for the signs of its rows. Q is not kept: the right-hand side
 * rides along. In place of an update matrix, a front hands up a contribution, and needs `contributionBytes` for that.
 */
export class FrontQr {
  private readonly workspace: Workspace;
  private readonly arena: Arena;
  private readonly blocks: RowBlocks;
  private readonly staircase: Staircase;
  /** By variable, its first column in the front at hand. */
  private columnOf = new Int32Array(0);
  /** These fields of `WORK`, during a factorisation. */
  private variables = 0;
  private diagonal = NO_VECTOR;
  private damping = NO_VECTOR;

  constructor(workspace: Workspace, blocks: RowBlocks) {
    this.workspace = workspace;
    this.arena = workspace.arena;
    this.blocks = blocks;
    this.staircase = new Staircase(workspace.arena);
  }

  /**
   * Factorises `count` fronts, whose addresses are at `schedule`, children first. `WORK.damping` and `WORK.diagonal` mean
   * what they do to Cholesky's kernels. Returns the number of pivots held.
   */
  factorize(schedule: number, count: number, { scale = 1, tolerance = PIVOT_TOLERANCE }: QrOptions = {}): number {
    const { arena, address: work } = this.workspace;
    this.variables = fieldOf(arena.i32, work, WORK.variables);
    this.diagonal = fieldOf(arena.i32, work, WORK.diagonal);
    this.damping = fieldOf(arena.i32, work, WORK.damping);
    this.staircase.scale = scale;
    let held = 0;
    for (let at = 0; at < count; at++) held += this.factorizeFront(arena.i32[(schedule >>> 2) + at], tolerance);
    return held;
  }

  private factorizeFront(front: number, tolerance: number): number {
    const { staircase, arena } = this;
    const { i32 } = arena;
    const columns = fieldOf(i32, front, FRONT.columns);
    const pivots = (front + FRONT.lists) >>> 2;
    const rows = pivots + fieldOf(i32, front, FRONT.pivotCount);
    const children = pivots + fieldOf(i32, front, FRONT.variableCount);
    const end = children + fieldOf(i32, front, FRONT.childCount);
    const firstBelow = STRIP_ROWS * stripCount(columns);
    this.locate(pivots, rows, 0);
    staircase.begin(this.locate(rows, children, firstBelow));
    for (let at = children; at < end; at++) this.addChild(arena.i32[at]);
    for (let at = pivots; at < rows; at++) this.addBlocks(arena.i32[at]);
    if (this.diagonal !== NO_VECTOR || this.damping !== NO_VECTOR)
      for (let at = pivots; at < rows; at++) this.finishDiagonal(arena.i32[at]);
    staircase.reduce(columns, tolerance);
    staircase.storeContribution(fieldOf(arena.i32, front, FRONT.update), firstBelow);
    const held = staircase.storePanel(fieldOf(arena.i32, front, FRONT.panel), columns);
    staircase.end();
    for (let at = pivots; at < children; at++) this.columnOf[arena.i32[at]] = ABSENT;
    return held;
  }

  /** Gives the variables between two indices of `i32` the columns from `column` on, and returns the next. */
  private locate(begin: number, end: number, column: number): number {
    const { i32 } = this.arena;
    for (let at = begin; at < end; at++) {
      const variable = i32[at];
      const known = this.columnOf.length;
      if (variable >= known) this.columnOf = withRoom(this.columnOf, variable + 1).fill(ABSENT, known);
      this.columnOf[variable] = column;
      column += fieldOf(i32, this.variables + VARIABLE.bytes * variable, VARIABLE.size);
    }
    return column;
  }

  private addChild(child: number): void {
    const { staircase, columnOf, variables } = this;
    const { i32 } = this.arena;
    const pivots = (child + FRONT.lists) >>> 2;
    const end = pivots + fieldOf(i32, child, FRONT.variableCount);
    for (let at = pivots + fieldOf(i32, child, FRONT.pivotCount); at < end; at++)
      staircase.mapColumns(columnOf[i32[at]], fieldOf(i32, variables + VARIABLE.bytes * i32[at], VARIABLE.size));
    staircase.addContribution(fieldOf(i32, child, FRONT.update));
  }

  private addBlocks(pivot: number): void {
    const { staircase, columnOf } = this;
    const blocks = this.blocks.of(pivot);
    for (let index = 0; index < blocks.length; index++) {
      const { variables, sizes, address, height } = blocks[index];
      if (!this.isFirstOf(variables, pivot)) continue;
      for (let at = 0; at < variables.length; at++)
        staircase.mapColumns(variables[at] === LEFT_OUT ? LEFT_OUT : columnOf[variables[at]], sizes[at]);
      staircase.addBlock(address, height);
    }
  }

  /** One of the variables that is not in the front has been eliminated below it. */
  private isFirstOf(variables: readonly number[], pivot: number): boolean {
    const { columnOf } = this;
    for (let at = 0; at < variables.length; at++) {
      if (variables[at] !== LEFT_OUT && !(columnOf[variables[at]] >= columnOf[pivot])) return false;
    }
    return true;
  }

  /** Notes the pivot's part of the diagonal of AᵀA, and adds a row √d·eᵢ for each entry d of its damping. */
  private finishDiagonal(pivot: number): void {
    const { staircase, diagonal, damping } = this;
    const { f64, i32 } = this.arena;
    const record = this.variables + VARIABLE.bytes * pivot;
    const offset = fieldOf(i32, record, VARIABLE.offset);
    const first = this.columnOf[pivot];
    for (let at = fieldOf(i32, record, VARIABLE.size) - 1; at >= 0; at--) {
      if (diagonal !== NO_VECTOR) f64[((diagonal + offset) >>> 3) + at] = staircase.squares[first + at];
      if (damping !== NO_VECTOR) staircase.damp(first + at, f64[((damping + offset) >>> 3) + at]);
    }
  }
}
