/** Up to so many items are listed at once, which costs less than putting that off. */
const FEW = 64;

/**
 * A sorted list that each update's summary has as it was then. An update pays only for what it changes: a long list is an
 * earlier one and the changes since, and is made when it is read.
 */
export class ChangingList<Item> {
  private readonly compare: (one: Item, other: Item) => number;
  private size = 0;
  /** Summaries share these two, so the first is only replaced, and the second is replaced with it or added to. */
  private sorted: readonly Item[] = [];
  private changes: (readonly [item: Item, isListed: boolean])[] = [];

  constructor(compare: (one: Item, other: Item) => number) {
    this.compare = compare;
  }

  /** It must not be listed. */
  add(item: Item): void {
    this.changes.push([item, true]);
    this.size++;
  }

  /** It must be listed. */
  remove(item: Item): void {
    this.changes.push([item, false]);
    this.size--;
  }

  /** Gives a summary the list as it is now. */
  assign<Name extends string>(summary: Partial<Record<Name, Item[]>>, name: Name): void {
    const isFew = this.size <= FEW;
    if (this.changes.length > (isFew ? 0 : this.size)) this.replace(this.changed(this.sorted, this.changes));
    const { sorted, changes } = this;
    if (isFew) return void (summary[name] = sorted.slice());
    const { length } = changes;
    let list: Item[] | undefined;
    const make = () => {
      const own = this.changed(sorted, changes.slice(0, length));
      if (changes === this.changes && length === changes.length) this.replace(own);
      return own.slice();
    };
    Object.defineProperty(summary, name, {
      get: () => (list ??= make()),
      set: (own: Item[]) => (list = own),
      enumerable: true,
      configurable: true,
    });
  }

  private replace(sorted: readonly Item[]): void {
    this.sorted = sorted;
    this.changes = [];
  }

  /** The sort finds two runs that are in order, and only merges them. */
  private changed(sorted: readonly Item[], changes: typeof this.changes): Item[] {
    const latest = new Map(changes);
    const added = [...latest.keys()].filter((item) => latest.get(item)).sort(this.compare);
    return sorted
      .filter((item) => !latest.has(item))
      .concat(added)
      .sort(this.compare);
  }
}
