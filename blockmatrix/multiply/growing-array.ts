type Kind<Items> = (new (length: number) => Items) & (new (items: ArrayLike<number>) => Items);

/** A result that comes in pieces. One piece, or a length that is known beforehand, is copied only once. */
export class GrowingArray<Items extends Int32Array | Float64Array> {
  length = 0;
  private readonly kind: Kind<Items>;
  private items: Items | undefined;

  constructor(kind: Kind<Items>, capacity = 0) {
    this.kind = kind;
    this.items = capacity > 0 ? new kind(capacity) : undefined;
  }

  append(more: ArrayLike<number>): void {
    if (!this.items) {
      // Unlike `slice` or a length, this does not clear the memory first.
      this.items = new this.kind(more);
      this.length = more.length;
      return;
    }
    if (this.length + more.length > this.items.length) {
      const grown = new this.kind(2 * this.length + more.length);
      grown.set(this.items.subarray(0, this.length));
      this.items = grown;
    }
    this.items.set(more, this.length);
    this.length += more.length;
  }

  trimmed(): Items {
    const items = this.items ?? new this.kind(0);
    return this.length === items.length ? items : new this.kind(items.subarray(0, this.length));
  }
}
