import { ROOT } from '../cholesky/elimination-tree.ts';
import type { FrontalFactor } from '../cholesky/frontal-factor.ts';
import { FRONT, VARIABLE } from '../cholesky/records.ts';
import type { Workspace } from '../cholesky/workspace.ts';

export const NO_FRONT = 0;

/**
 * A factorised matrix, as a forest of `FRONT` records. They may lie anywhere in the arena, and a front may list the
 * variables of its rows in any order.
 */
export interface FrontTree {
  readonly workspace: Workspace;
  /** Whether the panels come from rows, and not from their squares. */
  readonly isQr: boolean;
  roots(): Iterable<number>;
  /** The front of which the variable is a pivot. */
  frontOf(variable: number): number;
  /** `NO_FRONT` for a root. */
  parentOf(front: number): number;
}

export function frontTreeOf({ workspace, plan, schedule, isQr }: FrontalFactor): FrontTree {
  const { arena } = workspace;
  const addressOf = (front: number) => arena.i32[(schedule >>> 2) + front] >>> 0;
  const frontOf = (variable: number) => addressOf(plan.frontOf[variable]);
  return {
    workspace,
    isQr,
    frontOf,
    *roots() {
      for (let front = 0; front < plan.parent.length; front++) if (plan.parent[front] === ROOT) yield addressOf(front);
    },
    parentOf(front) {
      const parent = plan.parent[plan.frontOf[arena.i32[(front + FRONT.lists) >>> 2]]];
      return parent === ROOT ? NO_FRONT : addressOf(parent);
    },
  };
}

export function fieldOf(i32: Int32Array, record: number, field: number): number {
  return i32[(record + field) >>> 2];
}

export function childOf(i32: Int32Array, front: number, child: number): number {
  return i32[((front + FRONT.lists) >>> 2) + fieldOf(i32, front, FRONT.variableCount) + child] >>> 0;
}

/** A view that is valid until the arena's next allocation. */
export function pivotsOf({ arena }: Workspace, front: number): Int32Array {
  return arena.integers(front + FRONT.lists, fieldOf(arena.i32, front, FRONT.pivotCount));
}

export function sizeOf(workspace: Workspace, variable: number): number {
  return fieldOf(workspace.arena.i32, workspace.variable(variable), VARIABLE.size);
}

/** Every front, parents before children. */
export function allFronts(tree: FrontTree): number[] {
  const { i32 } = tree.workspace.arena;
  const fronts = [];
  const pending = [...tree.roots()];
  for (let front = pending.pop(); front !== undefined; front = pending.pop()) {
    fronts.push(front);
    const count = fieldOf(i32, front, FRONT.childCount);
    for (let child = 0; child < count; child++) pending.push(childOf(i32, front, child));
  }
  return fronts;
}

/** The fronts on the way from the variables' own to the roots, each once, parents before children. */
export function frontsAbove(tree: FrontTree, variables: Iterable<number>): number[] {
  const fronts = new Set<number>();
  const path = [];
  for (const variable of variables) {
    for (let front = tree.frontOf(variable); front !== NO_FRONT && !fronts.has(front); front = tree.parentOf(front)) {
      path.push(front);
    }
    for (let front = path.pop(); front !== undefined; front = path.pop()) fronts.add(front);
  }
  return [...fronts];
}

/** How many entries of a vector it takes to have those of the fronts' pivots. */
export function lengthToReach({ workspace }: FrontTree, fronts: readonly number[]): number {
  const { i32 } = workspace.arena;
  const records = workspace.variable(0);
  let length = 0;
  for (const front of fronts) {
    for (let pivot = fieldOf(i32, front, FRONT.pivotCount) - 1; pivot >= 0; pivot--) {
      const record = records + VARIABLE.bytes * fieldOf(i32, front, FRONT.lists + 4 * pivot);
      length = Math.max(length, (fieldOf(i32, record, VARIABLE.offset) >>> 3) + fieldOf(i32, record, VARIABLE.size));
    }
  }
  return length;
}
