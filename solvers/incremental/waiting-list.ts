import { compareIds, type VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LiveStructure } from './live-structure.ts';

/** Up to so many ids are listed at once, which costs less than putting that off. */
const FEW = 64;

/** An id, and whether it waits from then on. */
type Change = readonly [id: VertexId, waits: boolean];

/**
 * The ids that each update's summary lists as `waiting`. An update pays only for those that begin or cease to wait: a long
 * list is an earlier one and the changes since, and is made when it is read.
 */
export class WaitingList {
  private readonly store: GraphStore;
  private structure: LiveStructure | undefined;
  /** By vertex. */
  private readonly ids = new Map<number, VertexId>();
  /** Summaries share these two, so the first is only replaced, and the second is replaced with it or added to. */
  private sorted: readonly VertexId[] = [];
  private changes: Change[] = [];

  constructor(store: GraphStore) {
    this.store = store;
  }

  /** To be called after each update. Returns the vertices that have begun to wait. */
  follow(structure: LiveStructure): number[] {
    const { ids } = this;
    const { undetermined, flipped } = structure;
    const begun: number[] = [];
    if (structure === this.structure && flipped.size === 0) return begun;
    for (const vertex of structure === this.structure ? flipped : [...ids.keys(), ...undetermined]) {
      const [before, now] = [ids.get(vertex), undetermined.has(vertex) ? this.store.vertices.ids[vertex] : undefined];
      if (before === now) continue;
      if (before !== undefined) this.changes.push([before, false]);
      ids.delete(vertex);
      if (now === undefined) continue;
      ids.set(vertex, now);
      begun.push(vertex);
    }
    for (const vertex of begun) this.changes.push([this.store.vertices.ids[vertex], true]);
    this.structure = structure;
    flipped.clear();
    return begun;
  }

  /** Gives a summary the list as it is now. */
  addTo<Summary extends { waiting: VertexId[] }>(summary: Summary): Summary {
    const isFew = this.ids.size <= FEW;
    if (this.changes.length > (isFew ? 0 : this.ids.size)) this.replace(changed(this.sorted, this.changes));
    const { sorted, changes } = this;
    if (isFew) {
      summary.waiting = sorted.slice();
      return summary;
    }
    const { length } = changes;
    let list: VertexId[] | undefined;
    const make = () => {
      const own = changed(sorted, changes.slice(0, length));
      if (changes === this.changes && length === changes.length) this.replace(own);
      return own.slice();
    };
    return Object.defineProperty(summary, 'waiting', { get: () => (list ??= make()), set: (own) => (list = own) });
  }

  private replace(sorted: readonly VertexId[]): void {
    this.sorted = sorted;
    this.changes = [];
  }
}

/** The sort finds two runs that are in order, and only merges them. */
function changed(sorted: readonly VertexId[], changes: readonly Change[]): VertexId[] {
  const latest = new Map(changes);
  const added = [...latest.keys()].filter((id) => latest.get(id)).sort(compareIds);
  return sorted
    .filter((id) => !latest.has(id))
    .concat(added)
    .sort(compareIds);
}
