import type { Heap } from '../../blockmatrix/wasm/heap.ts';
import { IntList } from '../../blockmatrix/wasm/int-list.ts';
import { programOfPasses, type InPlace } from '../../blockmatrix/wasm/pass.ts';
import { frontCost } from '../cholesky/front-cost.ts';
import { FRONT, VARIABLE, WORK } from '../cholesky/records.ts';
import type { Workspace } from '../cholesky/workspace.ts';
import { NO_FRONT, type FrontTree } from '../covariance/front-tree.ts';
import type * as Source from './assembly/index.ts';
import compiled from './assembly/index.ts?wasm';
import type { Variables } from './variables.ts';

/** What a kept front has just before its `FRONT` record, as byte offsets from that. assembly/forest.ts describes them. */
export const KEPT = { piece: -20, bytes: -16, parent: -8, unsolved: -4 };
/** The first fields of a `NewTop` of assembly/reorder.ts. */
const NEW_TOP = { bytes: 0, pieces: 4, dropped: 8, tallest: 12 };

const program = /* @__PURE__ */ programOfPasses<typeof Source>(compiled);

/** The variables that have changed since the last factorisation. They may repeat. */
export interface Changed {
  /** Those of terms that came or went. */
  readonly restructured: IntList;
  /** Those of terms whose values changed. */
  readonly touched: IntList;
  readonly removed: IntList;
}

/** The elimination tree of a resumed factor. Each front is named by its address, and keeps its update matrix. */
export class Forest implements FrontTree {
  readonly workspace: Workspace;
  /** Once this is set, new fronts have room for a contribution in place of an update matrix. */
  isQr = false;
  readonly passes: InPlace<typeof Source>;
  /** What the passes work on. */
  readonly state: number;
  private readonly heap: Heap;
  private readonly variables: Variables;
  private readonly newest: IntList;
  private capacity = 0;
  /** Where reordering keeps its work arrays, so that the heap can grow while they are needed. */
  private scratch = { address: 0, bytes: 0 };

  constructor(workspace: Workspace, heap: Heap, variables: Variables) {
    this.workspace = workspace;
    this.heap = heap;
    this.variables = variables;
    this.passes = workspace.arena.instance(program());
    this.state = this.passes.start(workspace.address + WORK.variables);
    this.newest = new IntList(workspace.arena);
  }

  /** What refactorising every front would cost, as `frontCost` counts. */
  get cost(): number {
    return this.passes.cost(this.state);
  }

  roots(): Iterable<number> {
    const { passes, state } = this;
    return Array.from({ length: passes.rootCount(state) }, (_, index) => passes.root(state, index) >>> 0);
  }

  /** `NO_FRONT` for a variable that is not in the tree. */
  frontOf(variable: number): number {
    return variable >>> 0 < this.variables.end ? this.variables.get(variable, VARIABLE.front) >>> 0 : NO_FRONT;
  }

  parentOf(front: number): number {
    return this.get(front, KEPT.parent) >>> 0;
  }

  get(front: number, field: number): number {
    return this.heap.arena.i32[(front + field) >>> 2];
  }

  /** The pivots come first. */
  variable(front: number, index: number): number {
    return this.get(front, FRONT.lists + 4 * index);
  }

  has(front: number, variable: number): boolean {
    for (let at = this.get(front, FRONT.variableCount) - 1; at >= 0; at--) {
      if (this.variable(front, at) === variable) return true;
    }
    return false;
  }

  costOf(front: number): number {
    return frontCost(this.get(front, FRONT.columns), this.get(front, FRONT.rows));
  }

  /** To be called when a variable has been added. */
  makeRoom(): void {
    if (this.variables.end > this.capacity)
      this.passes.reserve(this.state, (this.capacity = 2 * this.variables.end + 30));
  }

  /**
   * Reorders what the changes ask for, with `newest` last where they can be. Leaves the fronts that have to be factorised in
   * `schedule`, and returns whether everything was reordered.
   */
  follow({ restructured, touched, removed }: Changed, newest: readonly number[], schedule: IntList): boolean {
    const { passes, state, variables } = this;
    schedule.reserve(variables.end);
    this.newest.length = 0;
    for (let at = 0; at < newest.length; at++) this.newest.push(newest[at]);
    const { count, end } = variables;
    const top = this.inScratch(() =>
      passes.plan(
        state,
        restructured.asArray(),
        touched.asArray(),
        removed.asArray(),
        this.newest.asArray(),
        count,
        end,
        Number(this.isQr),
        schedule.address,
      ),
    );
    if (top !== 0) this.exchangePieces(top);
    schedule.length = passes.build(state, top, touched.asArray(), variables.count, schedule.address);
    return passes.wasWhole(state) !== 0;
  }

  /** What does not fit goes on top of the arena, and there it starts a scratch of more than twice the size. */
  private inScratch(pass: () => number): number {
    const { arena } = this.heap;
    const { address, bytes } = this.scratch;
    const { size } = arena;
    const result = arena.reuse(address, bytes, pass);
    if (arena.size === size) return result;
    arena.allocate(2 * bytes);
    this.scratch = { address: size, bytes: arena.size - size };
    return result;
  }

  private exchangePieces(top: number): void {
    const { heap } = this;
    const dropped = this.get(top, NEW_TOP.dropped);
    for (let at = 0, count = this.get(dropped, -4); at < count; at++) {
      const front = this.get(dropped, 4 * at) >>> 0;
      heap.free(front + KEPT.piece, this.get(front, KEPT.bytes) >>> 0);
    }
    const bytes = this.get(top, NEW_TOP.bytes);
    const pieces = this.get(top, NEW_TOP.pieces) >>> 2;
    for (let at = 0, count = this.get(bytes, -4); at < count; at++) {
      const piece = heap.allocate(this.get(bytes, 4 * at) >>> 0);
      heap.arena.i32[pieces + at] = piece;
    }
    this.workspace.reserveRows(this.get(top, NEW_TOP.tallest));
  }
}
