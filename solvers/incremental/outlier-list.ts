import type { GraphStore } from '../../graph/store.ts';
import { edgeError, type EdgeError } from '../batch/summary.ts';
import { ChangingList } from './changing-list.ts';
import type { UpdateSummary } from './summary.ts';

/** An update's verdicts on edges. */
export interface Findings {
  /** Those that may have another verdict than before, and those that have gone. Without it, any may. */
  readonly changed?: Iterable<number>;
  isOutlier(edge: number): boolean;
  chi2Of(edge: number): number;
}

/** The edges that each update's summary lists as `outliers`, `rejected` and `readmitted`. */
export class OutlierList {
  private readonly store: GraphStore;
  /** By edge. */
  private readonly listed = new Map<number, EdgeError>();
  private readonly list = new ChangingList<EdgeError>((one, other) => one.edge - other.edge);

  constructor(store: GraphStore) {
    this.store = store;
  }

  /** To be called after each update that may have outliers. */
  addTo(summary: UpdateSummary, findings: Findings): void {
    const { store, listed, list } = this;
    const [rejected, readmitted]: EdgeError[][] = [[], []];
    for (const edge of findings.changed ?? new Set([...listed.keys(), ...store.edges.all()])) {
      const isAlive = store.edges.isAlive(edge);
      const isOutlier = isAlive && findings.isOutlier(edge);
      const before = listed.get(edge);
      const isSame = isAlive && before?.edge === store.edges.handle(edge);
      if (isSame && isOutlier) continue;
      if (before) list.remove(before);
      listed.delete(edge);
      if (isSame) readmitted.push(edgeError(store, edge, findings.chi2Of(edge)));
      if (!isOutlier) continue;
      const entry = edgeError(store, edge, findings.chi2Of(edge));
      listed.set(edge, entry);
      list.add(entry);
      rejected.push(entry);
    }
    list.assign(Object.assign(summary, { rejected, readmitted }), 'outliers');
  }
}
