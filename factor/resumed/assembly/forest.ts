import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Front, Variable } from '../../cholesky/assembly/records.ts';
import { frontCost } from '../../cholesky/front-cost.ts';

/** What a kept front has just before its record. `KEPT` of ../forest.ts has the offsets. */
@unmanaged
export class Kept {
  /** A root's place in the list of roots. */
  rootIndex!: i32;
  /** The size of its piece of the heap, which holds all this, the record, the panel and the update matrix. */
  bytes!: u32;
  /** For searches: the last one that came by. */
  visit!: i32;
  /** Zero for a root. */
  parent!: usize;
  /** Whether its numbers have changed since it was last solved. */
  unsolved!: i32;
}

/** The elimination tree of a resumed factor. */
export class Forest {
  /** What refactorising every front would cost, as `frontCost` counts. */
  cost: f64 = 0;
  /** The roots whose trees have been solved since they changed, and then the others. */
  roots: Ints = ints(0);
  rootCount: i32 = 0;
  solvedRootCount: i32 = 0;
  /** Where the address of the `Variable` records is. */
  private readonly variables: usize;

  constructor(variables: usize) {
    this.variables = variables;
  }

  @inline variable(index: i32): Variable {
    return changetype<Variable>(load<usize>(this.variables) + usize(index) * offsetof<Variable>());
  }

  /** Takes in a front whose record is written. */
  add(front: Front): void {
    for (let pivot = 0; pivot < front.pivotCount; pivot++)
      this.variable(front.lists[pivot]).front = changetype<usize>(front);
    if (front.rows === 0) this.placeRoot(changetype<i32>(front), this.rootCount++);
    this.cost += costOf(front);
  }

  /** Its children must be removed too, or adopted. */
  remove(front: Front): void {
    for (let pivot = 0; pivot < front.pivotCount; pivot++) this.variable(front.lists[pivot]).front = 0;
    this.cost -= costOf(front);
    if (front.rows > 0) return;
    this.markUnsolved(front);
    this.placeRoot(this.roots[--this.rootCount], keptOf(front).rootIndex);
  }

  markUnsolved(front: Front): void {
    const kept = keptOf(front);
    kept.unsolved = 1;
    if (front.rows > 0 || kept.rootIndex >= this.solvedRootCount) return;
    this.placeRoot(this.roots[--this.solvedRootCount], kept.rootIndex);
    this.placeRoot(changetype<i32>(front), this.solvedRootCount);
  }

  private placeRoot(root: i32, index: i32): void {
    this.roots[index] = root;
    keptOf(changetype<Front>(root)).rootIndex = index;
  }
}

export function keptOf(front: Front): Kept {
  return changetype<Kept>(changetype<usize>(front) - offsetof<Kept>());
}

export function costOf(front: Front): f64 {
  return frontCost(front.columns, front.rows);
}

export function adopt(parent: Front, child: Front): void {
  parent.addChild(child);
  keptOf(child).parent = changetype<usize>(parent);
}

/** Where the panel starts in the piece of a front whose lists have so many entries. */
export function panelOffset(entries: i32): usize {
  return (offsetof<Kept>() + offsetof<Front>() + 4 * entries + 31) & ~31;
}
