import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Front } from '../../cholesky/assembly/records.ts';
import { costOf, keptOf, type Forest } from './forest.ts';

/** A union of paths from fronts to their roots. */
export class Paths {
  /** Parents before children. It has room for all. */
  fronts: Ints = ints(0);
  count: i32 = 0;
  /** What refactorising them costs. */
  cost: f64 = 0;
  private readonly forest: Forest;
  private visit: i32 = 0;

  constructor(forest: Forest) {
    this.forest = forest;
  }

  clear(): void {
    this.visit = (this.visit % 0x3fffffff) + 1;
    this.count = 0;
    this.cost = 0;
  }

  @inline at(index: i32): Front {
    return changetype<Front>(this.fronts[index]);
  }

  @inline has(front: Front): bool {
    return keptOf(front).visit === this.visit;
  }

  /** Adds the path from the variable's front, if it has one. */
  addAbove(variable: i32): void {
    const fronts = this.fronts;
    let low = this.count;
    let address = this.forest.variable(variable).front;
    while (address !== 0 && !this.has(changetype<Front>(address))) {
      this.add(changetype<Front>(address));
      address = keptOf(changetype<Front>(address)).parent;
    }
    for (let high = this.count - 1; low < high; low++, high--) {
      const lower = fronts[low];
      fronts[low] = fronts[high];
      fronts[high] = lower;
    }
  }

  addAboveAll(variables: Ints): void {
    for (let at = 0; at < variables.length; at++) this.addAbove(variables[at]);
  }

  /** Adds every front that has the variable, as a pivot or as a row. `pending` is work space, with room for all fronts. */
  addContaining(variable: i32, pending: Ints): void {
    this.addAbove(variable);
    pending[0] = i32(this.forest.variable(variable).front);
    for (let count = i32(pending[0] !== 0); count > 0;) {
      const front = changetype<Front>(pending[--count]);
      for (let at = 0; at < front.childCount; at++) {
        const child = front.child(at);
        if (!hasRow(child, variable)) continue;
        if (!this.has(child)) this.add(child);
        pending[count++] = changetype<i32>(child);
      }
    }
  }

  /** Its parent must be there, or follow at once. */
  @inline add(front: Front): void {
    keptOf(front).visit = this.visit;
    this.fronts[this.count++] = changetype<i32>(front);
    this.cost += costOf(front);
  }
}

function hasRow(front: Front, variable: i32): bool {
  for (let at = front.variableCount - 1; at >= front.pivotCount; at--) if (front.lists[at] === variable) return true;
  return false;
}
