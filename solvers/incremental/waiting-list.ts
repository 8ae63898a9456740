import { compareIds, type VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { ChangingList } from './changing-list.ts';
import type { LiveStructure } from './live-structure.ts';

/** The ids that each update's summary lists as `waiting`. */
export class WaitingList {
  private readonly store: GraphStore;
  private structure: LiveStructure | undefined;
  /** By vertex. */
  private readonly ids = new Map<number, VertexId>();
  private readonly list = new ChangingList(compareIds);

  constructor(store: GraphStore) {
    this.store = store;
  }

  /** To be called after each update. Returns the vertices that have begun to wait, but for those that were expected to. */
  follow(structure: LiveStructure): number[] {
    const { ids } = this;
    const { undetermined, flipped } = structure;
    const begun: number[] = [];
    if (structure === this.structure && flipped.size === 0) return begun;
    for (const vertex of structure === this.structure ? flipped : [...ids.keys(), ...undetermined]) {
      const [before, now] = [ids.get(vertex), undetermined.has(vertex) ? this.store.vertices.ids[vertex] : undefined];
      if (before === now) continue;
      if (before !== undefined) this.list.remove(before);
      ids.delete(vertex);
      if (now === undefined) continue;
      ids.set(vertex, now);
      begun.push(vertex);
    }
    for (const vertex of begun) this.list.add(this.store.vertices.ids[vertex]);
    this.structure = structure;
    flipped.clear();
    return begun.filter((vertex) => !structure.isExpectedToWait(vertex));
  }

  /** Gives a summary the list as it is now. */
  addTo<Summary extends { waiting: VertexId[] }>(summary: Summary): Summary {
    this.list.assign(summary, 'waiting');
    return summary;
  }
}
