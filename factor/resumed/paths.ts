import { FRONT } from '../cholesky/records.ts';
import { NO_FRONT } from '../covariance/front-tree.ts';
import { KEPT, type Forest } from './forest.ts';

let visits = 0;

/** A union of paths from fronts to their roots. Only the newest one of a forest may be used. */
export class Paths {
  /** Parents before children. */
  readonly fronts: number[] = [];
  private readonly forest: Forest;
  private readonly visit = (visits = (visits % 0x3fffffff) + 1);

  constructor(forest: Forest) {
    this.forest = forest;
  }

  has(front: number): boolean {
    return this.forest.get(front, KEPT.visit) === this.visit;
  }

  /** Adds the path from the variable's front, if it has one. */
  addAbove(variable: number): void {
    const { forest, fronts } = this;
    let low = fronts.length;
    for (let front = forest.frontOf(variable); front !== NO_FRONT && !this.has(front); front = forest.parentOf(front)) {
      this.add(front);
    }
    for (let high = fronts.length - 1; low < high; low++, high--) {
      const lower = fronts[low];
      fronts[low] = fronts[high];
      fronts[high] = lower;
    }
  }

  /** Adds every front that has the variable, as a pivot or as a row. */
  addContaining(variable: number): void {
    const { forest } = this;
    this.addAbove(variable);
    const pending = forest.frontOf(variable) === NO_FRONT ? [] : [forest.frontOf(variable)];
    for (let front = pending.pop(); front !== undefined; front = pending.pop()) {
      for (let at = 0; at < forest.get(front, FRONT.childCount); at++) {
        const child = forest.child(front, at);
        if (!forest.has(child, variable)) continue;
        if (!this.has(child)) this.add(child);
        pending.push(child);
      }
    }
  }

  /** What refactorising the fronts from the given one on costs. */
  cost(from = 0): number {
    let sum = 0;
    for (let at = from; at < this.fronts.length; at++) sum += this.forest.costOf(this.fronts[at]);
    return sum;
  }

  private add(front: number): void {
    this.forest.set(front, KEPT.visit, this.visit);
    this.fronts.push(front);
  }
}
