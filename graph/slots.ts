/** Hands out indices into typed arrays. Released ones are used again, so a graph of steady size stays in place. */
export class Slots {
  /** Every index in use is below this. */
  end = 0;
  private released: number[] = [];

  get count(): number {
    return this.end - this.released.length;
  }

  take(): number {
    return this.released.pop() ?? this.end++;
  }

  /** Returns the first of so many new ones in a row. */
  takeNew(count: number): number {
    return (this.end += count) - count;
  }

  release(index: number): void {
    this.released.push(index);
  }

  /** Sorts those that have been released since so many were in use, so that the order of their release has no effect. */
  sortReleased(count: number): void {
    if (count - this.count < 2) return;
    for (const index of this.released.splice(this.end - count).sort((one, other) => other - one))
      this.released.push(index);
  }

  /** The released ones, in the order in which `take` gives them. */
  upcoming(): number[] {
    return this.released.toReversed();
  }

  clone(): Slots {
    return Object.assign(new Slots(), { end: this.end, released: [...this.released] });
  }
}

/** Vertices or edges that are added in bulk, once their tables have their rows. */
export interface Columns {
  readonly tableIndices: Int32Array;
  /** A vertex's offset, or an edge's row. */
  readonly places: Int32Array;
  readonly lines: Int32Array;
}

/** A copy of a store of columns, which shares none of its arrays, maps, sets or slots. */
export function cloneColumns<Store extends object>(store: Store): Store {
  const copy = Object.create(Object.getPrototypeOf(store)) as Record<string, unknown>;
  for (const [key, value] of Object.entries(store)) {
    if (value instanceof Slots) copy[key] = value.clone();
    else if (value instanceof Set) copy[key] = new Set(value);
    else if (value instanceof Map) copy[key] = new Map(value);
    else copy[key] = Array.isArray(value) || ArrayBuffer.isView(value) ? (value as unknown[]).slice() : value;
  }
  return copy as Store;
}
