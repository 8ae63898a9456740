import { STRIP_ROWS, stripCount } from '../../blockmatrix/kernels/strips.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { FRONT, NO_VECTOR, VARIABLE, WORK } from '../cholesky/records.ts';
import { PIVOT_TOLERANCE, type Workspace } from '../cholesky/workspace.ts';
import { LEFT_OUT, type RowBlock, type RowBlocks } from './row-blocks.ts';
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
  private readonly blocks: RowBlocks;
  private readonly staircase: Staircase;
  /** By variable, its first column in the front at hand. */
  private columnOf = new Int32Array(0);

  constructor(workspace: Workspace, blocks: RowBlocks) {
    this.workspace = workspace;
    this.blocks = blocks;
    this.staircase = new Staircase(workspace.arena);
  }

  /**
   * Factorises `count` fronts, whose addresses are at `schedule`, children first. `WORK.damping` and `WORK.diagonal` mean
   * what they do to Cholesky's kernels. Returns the number of pivots held.
   */
  factorize(schedule: number, count: number, { scale = 1, tolerance = PIVOT_TOLERANCE }: QrOptions = {}): number {
    const { arena } = this.workspace;
    this.staircase.scale = scale;
    let held = 0;
    for (let at = 0; at < count; at++) held += this.factorizeFront(arena.i32[(schedule >>> 2) + at] >>> 0, tolerance);
    return held;
  }

  private factorizeFront(front: number, tolerance: number): number {
    const { staircase } = this;
    const columns = this.field(front, FRONT.columns);
    const pivotCount = this.field(front, FRONT.pivotCount);
    const variableCount = this.field(front, FRONT.variableCount);
    const firstBelow = STRIP_ROWS * stripCount(columns);
    this.locate(front, 0, pivotCount, 0);
    staircase.begin(this.locate(front, pivotCount, variableCount, firstBelow));
    for (let at = this.field(front, FRONT.childCount) - 1; at >= 0; at--)
      this.addChild(this.listed(front, variableCount + at));
    for (let at = 0; at < pivotCount; at++) this.addBlocks(this.listed(front, at));
    for (let at = 0; at < pivotCount; at++) this.finishDiagonal(this.listed(front, at));
    staircase.reduce(columns, tolerance);
    staircase.storeContribution(this.field(front, FRONT.update), firstBelow);
    const held = staircase.storePanel(this.field(front, FRONT.panel), columns);
    staircase.end();
    for (let at = 0; at < variableCount; at++) this.columnOf[this.listed(front, at)] = ABSENT;
    return held;
  }

  /** Gives some of the front's variables the columns from `column` on, and returns the next. */
  private locate(front: number, begin: number, end: number, column: number): number {
    for (let at = begin; at < end; at++) {
      const variable = this.listed(front, at);
      const known = this.columnOf.length;
      if (variable >= known) this.columnOf = withRoom(this.columnOf, variable + 1).fill(ABSENT, known);
      this.columnOf[variable] = column;
      column += this.sizeOf(variable);
    }
    return column;
  }

  private addChild(child: number): void {
    for (let at = this.field(child, FRONT.pivotCount), end = this.field(child, FRONT.variableCount); at < end; at++) {
      const variable = this.listed(child, at);
      this.staircase.mapColumns(this.columnOf[variable], this.sizeOf(variable));
    }
    this.staircase.addContribution(this.field(child, FRONT.update));
  }

  private addBlocks(pivot: number): void {
    const { staircase, columnOf } = this;
    for (const block of this.blocks.of(pivot)) {
      if (!this.isFirstIn(block, pivot)) continue;
      const { variables, sizes } = block;
      for (let at = 0; at < variables.length; at++)
        staircase.mapColumns(variables[at] === LEFT_OUT ? LEFT_OUT : columnOf[variables[at]], sizes[at]);
      staircase.addBlock(block.address, block.height);
    }
  }

  /** A variable of the block that is not in the front has been eliminated below it. */
  private isFirstIn({ variables }: RowBlock, pivot: number): boolean {
    const { columnOf } = this;
    for (let at = 0; at < variables.length; at++) {
      if (variables[at] !== LEFT_OUT && !(columnOf[variables[at]] >= columnOf[pivot])) return false;
    }
    return true;
  }

  /** Notes the pivot's part of the diagonal of AᵀA, and then adds a row √d·eᵢ for each entry d of its damping. */
  private finishDiagonal(pivot: number): void {
    const { workspace, staircase } = this;
    const diagonal = workspace.get(WORK.diagonal);
    const damping = workspace.get(WORK.damping);
    const offset = this.field(workspace.variable(pivot), VARIABLE.offset);
    const first = this.columnOf[pivot];
    const size = this.sizeOf(pivot);
    const { f64 } = workspace.arena;
    if (diagonal !== NO_VECTOR >>> 0)
      for (let at = 0; at < size; at++) f64[((diagonal + offset) >>> 3) + at] = staircase.squares[first + at];
    if (damping !== NO_VECTOR >>> 0)
      for (let at = 0; at < size; at++) staircase.damp(first + at, f64[((damping + offset) >>> 3) + at]);
  }

  private field(record: number, field: number): number {
    return this.workspace.arena.i32[(record + field) >>> 2] >>> 0;
  }

  /** One of a front's variables, or after those, of its children. */
  private listed(front: number, index: number): number {
    return this.field(front, FRONT.lists + 4 * index);
  }

  private sizeOf(variable: number): number {
    return this.field(this.workspace.variable(variable), VARIABLE.size);
  }
}
