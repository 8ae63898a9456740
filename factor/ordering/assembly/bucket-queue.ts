import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

const NONE = -1;

/** A priority queue of the items 0 to `capacity` − 1 with small integer keys. Among equal keys, last in is first out. */
export class BucketQueue {
  /** Doubly linked lists. Entries past the items are the heads of the buckets, so that unlinking has no special case. */
  private readonly next: Ints;
  /** `NONE` for an item that is not queued. The end of a list writes to the entry before the first, which nothing reads. */
  private readonly previous: Ints;
  private readonly firstHead: i32;
  private readonly lastHead: i32;
  /** No bucket before this one holds anything. */
  private lowestHead: i32;
  private size: i32 = 0;

  /** Keys above `largestKey` count as `largestKey`. */
  constructor(capacity: i32, largestKey: i32) {
    this.next = ints(capacity + largestKey + 1, NONE);
    this.previous = changetype<Ints>(changetype<usize>(ints(capacity + 1, NONE)) + 4);
    this.firstHead = capacity;
    this.lastHead = capacity + largestKey;
    this.lowestHead = capacity + largestKey;
  }

  @inline get isEmpty(): bool {
    return this.size === 0;
  }

  @inline has(item: i32): bool {
    return this.previous[item] !== NONE;
  }

  /** The item must not be queued. */
  @inline insert(item: i32, key: i32): void {
    const next = this.next;
    const previous = this.previous;
    const head = min(this.firstHead + key, this.lastHead);
    const following = next[head];
    next[item] = following;
    previous[following] = item;
    next[head] = item;
    previous[item] = head;
    this.lowestHead = min(this.lowestHead, head);
    this.size++;
  }

  /** The item must be queued. */
  @inline remove(item: i32): void {
    const next = this.next;
    const previous = this.previous;
    const following = next[item];
    const preceding = previous[item];
    next[preceding] = following;
    previous[following] = preceding;
    previous[item] = NONE;
    this.size--;
  }

  /** Removes and returns an item of the lowest key. The queue must not be empty. */
  @inline pop(): i32 {
    const next = this.next;
    let head = this.lowestHead;
    while (next[head] === NONE) head++;
    this.lowestHead = head;
    const item = next[head];
    this.remove(item);
    return item;
  }
}
