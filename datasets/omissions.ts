import type { GraphStore } from '../graph/store.ts';
import type { WriteOptions } from './format.ts';
import { counted } from './source.ts';

/** Counts what an output format cannot hold, for one warning. */
export class Omissions {
  private readonly store: GraphStore;
  private readonly counts = new Map<string, { plural: string | undefined; count: number }>();

  constructor(store: GraphStore) {
    this.store = store;
  }

  add(singular: string, count = 1, plural?: string): void {
    if (count > 0) this.counts.set(singular, { plural, count: count + (this.counts.get(singular)?.count ?? 0) });
  }

  /** For a format that holds the problem, but none of what only `json` does. */
  addExtras(): void {
    const { vertices, edges } = this.store;
    const { kernels, commonKernel, rejected } = edges;
    this.add('robust kernel', [...kernels.values()].filter((kernel) => kernel !== commonKernel).length);
    this.add('mark of a rejected edge', rejected.size, 'marks of rejected edges');
    this.add('hold of single entries', vertices.held.size, 'holds of single entries');
    this.add("vertex's bounds", vertices.bounds.size, "vertices' bounds");
    this.add("vertex's time", vertices.times.size, "vertices' times");
  }

  addVertex(vertex: number): void {
    const { vertices } = this.store;
    const { name } = vertices.type(vertex);
    const why = vertices.hasEstimate(vertex) ? '' : ' with no estimate';
    this.add(`${name} vertex${why}`, 1, `${name} vertices${why}`);
  }

  addEdge(edge: number): void {
    this.add(`${this.store.edges.type(edge).name} edge`);
  }

  report(format: string, { onWarning }: WriteOptions): void {
    const parts = Array.from(this.counts, ([singular, { plural, count }]) => counted(count, singular, plural));
    if (parts.length > 0) onWarning?.(`The ${format} output leaves out ${parts.join(', ')}.`);
  }
}
