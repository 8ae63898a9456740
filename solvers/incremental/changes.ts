import type { RobustKernel } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';

/** The changes asked for since the last update. Additions and fixings are in the store already; the rest waits. */
export class Changes {
  readonly vertices: number[] = [];
  readonly edges: number[] = [];
  /** The vertices that have got their first estimate. */
  readonly placed: number[] = [];
  /** The new estimates of vertices that are being solved for. */
  readonly estimates = new Map<number, Float64Array>();
  /** The old estimates of the vertices that are not being solved for, and have got new ones. */
  readonly replaced = new Map<number, Float64Array>();
  /** For the vertices that have been fixed or freed, whether they were fixed before. */
  readonly wasFixed = new Map<number, boolean>();
  /** And the single entries that were held of them. */
  readonly wasHeld = new Map<number, readonly number[]>();
  readonly removedEdges = new Set<number>();
  /** Their edges are in `removedEdges`, but for marginal priors. */
  readonly removedVertices = new Set<number>();
  readonly marginalized = new Set<number>();
  /** Those among them whose prior is to stay sparse. */
  readonly sparse = new Set<number>();
  /** For the edges that have got another kernel, the one that they had. */
  kernels: Map<number, RobustKernel | undefined> | undefined;
  /** What added graphs have brought of the store's `marginalizedChi2`. */
  marginalizedChi2 = 0;
  readonly warnings: string[] = [];
  /** For the edges that have got a verdict, whether they were rejected before. */
  private wasRejected: Map<number, boolean> | undefined;

  setKernel({ edges }: GraphStore, edge: number, kernel: RobustKernel | undefined): void {
    this.kernels ??= new Map();
    if (!this.kernels.has(edge)) this.kernels.set(edge, edges.kernels.get(edge));
    edges.setKernel(edge, kernel);
  }

  setRejected({ edges: { rejected } }: GraphStore, edge: number, isRejected: boolean): void {
    this.wasRejected ??= new Map();
    if (!this.wasRejected.has(edge)) this.wasRejected.set(edge, rejected.has(edge));
    rejected[isRejected ? 'add' : 'delete'](edge);
  }

  /** Gives the store another estimate of a vertex that is not being solved for. */
  replace({ vertices }: GraphStore, vertex: number, estimate: ArrayLike<number>): void {
    if (!this.replaced.has(vertex)) this.replaced.set(vertex, vertices.estimate(vertex).slice());
    vertices.setEstimate(vertex, estimate);
  }

  /** Puts the store back as it was. */
  undo(store: GraphStore): void {
    const { vertices, edges } = store;
    store.marginalizedChi2 -= this.marginalizedChi2;
    for (const [edge, kernel] of this.kernels ?? []) edges.setKernel(edge, kernel);
    for (const [edge, wasRejected] of this.wasRejected ?? []) edges.rejected[wasRejected ? 'add' : 'delete'](edge);
    for (const [vertex, wasFixed] of this.wasFixed) vertices.setFixed(vertex, wasFixed);
    for (const [vertex, entries] of this.wasHeld) vertices.held.set(vertex, entries);
    for (const [vertex, estimate] of this.replaced) vertices.setEstimate(vertex, estimate);
    for (const vertex of this.placed) vertices.clearEstimate(vertex);
    for (const edge of this.edges.toReversed()) edges.remove(edge);
    for (const vertex of this.vertices.toReversed()) vertices.remove(vertex);
  }
}
