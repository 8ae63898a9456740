import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { panelBytes } from '../../blockmatrix/kernels/strips.ts';
import type { Heap } from '../../blockmatrix/wasm/heap.ts';
import type { Plan } from '../cholesky/analyze.ts';
import { addChild, frontBytes, updateBytes, writeFront } from '../cholesky/fronts.ts';
import { FRONT } from '../cholesky/records.ts';
import { frontCost } from '../cholesky/front-cost.ts';
import type { Workspace } from '../cholesky/workspace.ts';
import { NO_FRONT, type FrontTree } from '../covariance/front-tree.ts';
import { contributionBytes } from '../qr/staircase.ts';

/** What a kept front has just before its `FRONT` record, as byte offsets from that. */
export const KEPT = {
  parent: -16,
  /** The size of its piece of the heap, which holds all this, the record, the panel and the update matrix. */
  bytes: -12,
  /** For searches: the last one that came by. */
  visit: -8,
  /** Whether its numbers have changed since it was last solved. */
  unsolved: -4,
};
const HEADER = 16;

/** The elimination tree of a resumed factor. Each front is named by its address, and keeps its update matrix. */
export class Forest implements FrontTree {
  readonly workspace: Workspace;
  /** What refactorising every front would cost, as `frontCost` counts. */
  cost = 0;
  /** Once this is set, new fronts have room for a contribution in place of an update matrix. */
  isQr = false;
  private readonly heap: Heap;
  private readonly rootSet = new Set<number>();
  private fronts: Int32Array = new Int32Array(0);

  constructor(workspace: Workspace, heap: Heap) {
    this.workspace = workspace;
    this.heap = heap;
  }

  roots(): Iterable<number> {
    return this.rootSet;
  }

  /** `NO_FRONT` for a variable that is not in the tree. */
  frontOf(variable: number): number {
    return variable < this.fronts.length ? this.fronts[variable] >>> 0 : NO_FRONT;
  }

  parentOf(front: number): number {
    return this.get(front, KEPT.parent) >>> 0;
  }

  get(front: number, field: number): number {
    return this.heap.arena.i32[(front + field) >>> 2];
  }

  set(front: number, field: number, value: number): void {
    this.heap.arena.i32[(front + field) >>> 2] = value;
  }

  /** The pivots come first. */
  variable(front: number, index: number): number {
    return this.get(front, FRONT.lists + 4 * index);
  }

  child(front: number, index: number): number {
    return this.variable(front, this.get(front, FRONT.variableCount) + index) >>> 0;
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

  /** Makes one of a plan's fronts, with room for so many children, and with no parent yet. */
  create(plan: Plan, index: number, childCount: number, names: Int32Array): number {
    const { start } = plan.variables;
    const columns = plan.columns[index];
    const rows = plan.rows[index];
    const panel = 32 * Math.ceil((HEADER + frontBytes(start[index + 1] - start[index], childCount)) / 32);
    const update = panel + panelBytes(columns, rows + 1);
    const bytes = update + (this.isQr ? contributionBytes(rows) : updateBytes(rows));
    this.workspace.reserveRows(columns + rows);
    const piece = this.heap.allocate(bytes);
    const front = piece + HEADER;
    writeFront(this.heap.arena.i32, front, plan, index, piece + panel, piece + update, names);
    this.set(front, KEPT.parent, NO_FRONT);
    this.set(front, KEPT.bytes, bytes);
    this.set(front, KEPT.visit, 0);
    for (let pivot = 0; pivot < plan.pivotCount[index]; pivot++) {
      const variable = this.variable(front, pivot);
      this.fronts = withRoom(this.fronts, variable + 1);
      this.fronts[variable] = front;
    }
    if (rows === 0) this.rootSet.add(front);
    this.cost += frontCost(columns, rows);
    return front;
  }

  adopt(parent: number, child: number): void {
    addChild(this.heap.arena.i32, parent, child);
    this.set(child, KEPT.parent, parent);
  }

  /** Its children must be destroyed too, or adopted. */
  destroy(front: number): void {
    for (let at = this.get(front, FRONT.pivotCount) - 1; at >= 0; at--)
      this.fronts[this.variable(front, at)] = NO_FRONT;
    if (this.get(front, FRONT.rows) === 0) this.rootSet.delete(front);
    this.cost -= this.costOf(front);
    this.heap.free(front - HEADER, this.get(front, KEPT.bytes) >>> 0);
  }
}
