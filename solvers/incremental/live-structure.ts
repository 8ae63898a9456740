import { located } from '../../graph/errors.ts';
import type { Replacement } from '../../graph/marginal/marginalize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import type { Gauge } from '../structure/gauge.ts';
import type { Incidence } from '../../graph/incidence.ts';
import { IndexSet } from '../../blockmatrix/wasm/index-set.ts';
import type { Live } from '../structure/observability.ts';
import { joinedPins } from '../structure/pins.ts';
import { Structure } from '../structure/structure.ts';

/** Up to so many partial gauges and pinned clusters are all looked at after each solve. */
const FEW_WATCHED = 8;

/** The estimates that a solver works on, which the store has only once they are published. */
export interface Published {
  publish(vertex: number): void;
}

/** The structure of a graph that an incremental solver is changing, and which of its vertices wait. */
export class LiveStructure {
  /** The vertices whose standing may have changed. The solver empties this. */
  readonly changed = new IndexSet();
  /** As of the last `settle`. Those with no estimate are among them. */
  readonly undetermined = new Set<number>();
  /** The vertices that have entered or left that. A `WaitingList` empties this. */
  readonly flipped = new Set<number>();
  /** Whether it is no news that a vertex has begun to wait in this update. */
  isExpectedToWait: (vertex: number) => boolean = () => false;
  private readonly store: GraphStore;
  private readonly live: Live;
  private readonly isInUse: (edge: number) => boolean;
  private structure: Structure;
  /** Whether that was made for a bundle, and so counts views in place of testing them. */
  private countsViews: boolean;
  private isOutdated = false;
  private wereUndetermined: Map<number, boolean> | undefined;

  /** `isInUse` tells the edges that the solver has taken in. */
  constructor(store: GraphStore, incidence: Incidence, estimates: Published, isInUse: (edge: number) => boolean) {
    this.store = store;
    this.isInUse = isInUse;
    this.live = {
      incidence,
      refresh: (vertex) => estimates.publish(vertex),
      changed: (vertex) => void this.changed.add(vertex),
    };
    this.structure = new Structure(store, this.live);
    this.countsViews = isBundleProblem(store);
  }

  get gauge(): Gauge {
    return this.structure.gauge;
  }

  /** Whether some vertices are solved for although they are undetermined. */
  get hasPinnedClusters(): boolean {
    return this.structure.observability.pinnedClusters.size > 0;
  }

  /** Whether the solver leaves the vertex and its edges out. */
  waits(vertex: number): boolean {
    const { observability } = this.structure;
    return !observability.isDetermined(vertex) && (observability.clusterOf(vertex)?.waiting.has(vertex) ?? true);
  }

  /** Whether the edge has been added, and none of its vertices waits. */
  isActive(edge: number): boolean {
    const { edges } = this.store;
    for (let at = 0; at < edges.arity(edge); at++) if (this.waits(edges.end(edge, at))) return false;
    return this.structure.observability.has(edge);
  }

  /** The entries that the gauge holds, and those that stop what is undetermined. */
  pinOf(vertex: number): readonly number[] | undefined {
    return joinedPins(this.gauge.pinOf(vertex), this.structure.observability.clusterOf(vertex)?.pins.get(vertex));
  }

  /** Those among them that have to give way, because a free motion may have to make up for a bound. */
  softPinOf(vertex: number): readonly number[] | undefined {
    const cluster = this.structure.observability.clusterOf(vertex);
    return cluster?.freedoms?.movesBounded ? cluster.pins.get(vertex) : undefined;
  }

  /** It takes those that count and are not rejected. */
  add(edges: readonly number[]): void {
    const { store } = this;
    const { observability } = this.structure;
    this.structure.add(
      edges.filter((edge) => !observability.has(edge) && store.counts(edge) && !store.edges.rejected.has(edge)),
    );
  }

  remove(edge: number): void {
    this.structure.remove(edge);
  }

  /** For an update that drops many views. A count of views never falls, so a structure that has one is made anew. */
  recountViews(): void {
    this.isOutdated ||= this.countsViews;
  }

  /** For a vertex that has been fixed or freed, or a fixed one that has been moved. */
  refix(vertex: number): void {
    this.structure.refix(vertex);
    this.add(this.live.incidence.of(vertex).filter(this.isInUse));
  }

  /** For a vertex that has been given a new estimate, at which its edges may determine more or less. */
  restart(vertex: number): void {
    if (this.store.vertices.hasHolds(vertex)) this.refix(vertex);
    else this.structure.observability.doubt(vertex);
  }

  replace(replacements: readonly Replacement[], leaving: ReadonlySet<number>): string[] {
    return this.structure.replace(replacements, leaving);
  }

  /**
   * To be called after a solve. Returns whether there is anything to `settle`. `moved` lists at least the vertices that
   * have moved since the last review, and is asked only where that may spare much.
   */
  review(moved?: () => readonly number[]): boolean {
    const { gauge, observability } = this.structure;
    const isMuch = gauge.partialCount + observability.pinnedClusters.size > FEW_WATCHED;
    return this.structure.review(isMuch ? moved?.() : undefined);
  }

  /** `anchors` are vertices to hold rather than the lowest, where that is a choice. */
  settle(anchors: readonly number[] = []): void {
    for (const vertex of anchors) this.gauge.prefer(vertex);
    const { vertices, edges } = this.store;
    if (this.isOutdated || !this.structure.settle()) {
      this.structure = new Structure(this.store, this.live);
      [this.countsViews, this.isOutdated] = [isBundleProblem(this.store), false];
      this.add(Array.from(edges.all()).filter(this.isInUse));
      this.structure.settle();
      for (const vertex of vertices.all()) this.changed.add(vertex);
    }
    for (const vertex of this.changed.items) {
      this.setUndetermined(vertex, vertices.isAlive(vertex) && !this.structure.observability.isDetermined(vertex));
    }
  }

  /** Runs `change`, and returns the vertices that are undetermined only since. */
  openedBy(change: () => void): number[] {
    const before = (this.wereUndetermined = new Map<number, boolean>());
    change();
    this.wereUndetermined = undefined;
    return [...before.keys()].filter((vertex) => !before.get(vertex) && this.undetermined.has(vertex));
  }

  /** Why a vertex is undetermined, in words. */
  explain(vertex: number): string {
    const { store } = this;
    return located(`${store.describeVertex(vertex)} waits: ${this.cause(vertex)}.`, store.placeOfVertex(vertex));
  }

  private setUndetermined(vertex: number, isOpen: boolean): void {
    const { undetermined, wereUndetermined } = this;
    if (isOpen === (undetermined.size > 0 && undetermined.has(vertex))) return;
    if (isOpen) undetermined.add(vertex);
    else undetermined.delete(vertex);
    this.flipped.add(vertex);
    if (wereUndetermined?.has(vertex) === false) wereUndetermined.set(vertex, !isOpen);
  }

  private cause(vertex: number): string {
    const { store } = this;
    const edges = this.live.incidence.of(vertex);
    if (!store.vertices.hasEstimate(vertex)) return 'it has no estimate, and no edge that can place it';
    if (edges.length === 0) return 'it has no edge';
    if (!this.waits(vertex))
      return 'its edges leave it free in some direction, alone or with others, and that is held for now';
    if (edges.length === 1) return `its only edge, the ${store.describeEdge(edges[0])}, does not determine it`;
    return `its ${edges.length} edges leave it free in some direction`;
  }
}
