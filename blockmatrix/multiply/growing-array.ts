/** A result that comes in pieces. One piece, or a length that is known beforehand, is copied only once. */
export class GrowingArray<Items extends Int32Array | Float64Array> {
  length = 0;
  private readonly kind: new (length: number) => Items;
  private items: Items;

  constructor(kind: new (length: number) => Items, capacity = 0) {
    this.kind = kind;
    this.items = new kind(capacity);
  }

  append(more: ArrayLike<number>): void {
    if (this.length + more.length > this.items.length) {
      const grown = new this.kind(2 * this.length + more.length);
      grown.set(this.items.subarray(0, this.length));
      this.items = grown;
    }
    this.items.set(more, this.length);
    this.length += more.length;
  }

  trimmed(): Items {
    return this.length === this.items.length ? this.items : (this.items.slice(0, this.length) as Items);
  }
}
