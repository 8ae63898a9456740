import type { Scratch } from '../scratch.ts';

const NONE = -1;

/** A priority queue of the items 0 to `capacity` − 1 with small integer keys. Among equal keys, last in is first out. */
export class BucketQueue {
  /** Doubly linked lists. Entries past the items are the heads of the buckets, so that unlinking has no special case. */
  private readonly next: Int32Array;
  /** `NONE` for an item that is not queued. */
  private readonly previous: Int32Array;
  private readonly firstHead: number;
  private readonly lastHead: number;
  /** No bucket before this one holds anything. */
  private lowestHead: number;
  private size = 0;

  /** Keys above `largestKey` count as `largestKey`. */
  constructor(capacity: number, largestKey: number, scratch: Scratch) {
    this.firstHead = capacity;
    this.lastHead = capacity + largestKey;
    this.lowestHead = this.lastHead;
    this.next = scratch.int32(this.lastHead + 1, NONE);
    this.previous = scratch.int32(capacity, NONE);
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  has(item: number): boolean {
    return this.previous[item] !== NONE;
  }

  /** The item must not be queued. */
  insert(item: number, key: number): void {
    const { next, previous } = this;
    const head = Math.min(this.firstHead + key, this.lastHead);
    const following = next[head];
    next[item] = following;
    if (following !== NONE) previous[following] = item;
    next[head] = item;
    previous[item] = head;
    if (head < this.lowestHead) this.lowestHead = head;
    this.size++;
  }

  /** The item must be queued. */
  remove(item: number): void {
    const { next, previous } = this;
    const following = next[item];
    next[previous[item]] = following;
    if (following !== NONE) previous[following] = previous[item];
    previous[item] = NONE;
    this.size--;
  }

  /** Removes and returns an item of the lowest key. The queue must not be empty. */
  pop(): number {
    const { next } = this;
    let head = this.lowestHead;
    while (next[head] === NONE) head++;
    this.lowestHead = head;
    const item = next[head];
    this.remove(item);
    return item;
  }
}
