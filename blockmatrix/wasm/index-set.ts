import { withRoom } from './growth.ts';

/** A set of small integers that is emptied in constant time. */
export class IndexSet {
  /** In the order in which they were added. `clear` starts a new array. */
  items: number[] = [];
  private stamps = new Float64Array(0);
  private stamp = 1;

  has(index: number): boolean {
    return index < this.stamps.length && this.stamps[index] === this.stamp;
  }

  /** Returns whether it was new. */
  add(index: number): boolean {
    if (index >= this.stamps.length) this.stamps = withRoom(this.stamps, index + 1);
    if (this.stamps[index] === this.stamp) return false;
    this.stamps[index] = this.stamp;
    this.items.push(index);
    return true;
  }

  clear(): void {
    this.stamp++;
    this.items = [];
  }
}
