import { copied } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import { NO_EDGE } from '../../graph/edge-store.ts';
import type { Incidence } from '../../graph/incidence.ts';
import { canPlace, placingOrder } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPose, traitsOf } from '../../graph/symmetry/traits.ts';
import { isBundleProblem, viewOf } from '../../graph/symmetry/views.ts';
import { listOf } from '../../graph/topology.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import type { Placed } from './assembly/placing.ts';
import type { Region } from './bodies.ts';
import { constraintsOf, pinRows, rankOf } from '../../graph/symmetry/constraints.ts';
import { Dependencies } from './dependencies.ts';
import { Freedoms, isMapLike, trialGauge } from './freedoms.ts';
import type { Gauge } from './gauge.ts';
import { ViewCounts } from './view-counts.ts';
import { Absorption, withoutWaiting } from './waiting.ts';

/** Connected vertices that could not be determined one by one, and what the joint test found. */
export interface Cluster {
  /** Those of them that are undetermined. */
  readonly vertices: readonly number[];
  readonly waiting: ReadonlySet<number>;
  /** Of the others, if there are any. */
  readonly freedoms: Freedoms | undefined;
  readonly pins: ReadonlyMap<number, readonly number[]>;
}

/** What a graph that keeps changing gives its structure. */
export interface Live {
  /** It may list edges that have not been added yet. */
  readonly incidence: Incidence;
  /** Brings a vertex's estimate in the store up to date. */
  refresh(vertex: number): void;
  /** Is told of each vertex whose standing may have changed. */
  changed(vertex: number): void;
}

/** A vertex is tried alone on so many edges for each unknown, spread over all it has. If they fail, the joint test decides. */
const MOST_TRIED_EDGES = 16;
/** Its multiples spread evenly, and never fall into step with a pattern among the edges. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/**
 * Which vertices the edges determine, with the fixed vertices and the gauge held. It is a test of rank on unweighted
 * Jacobians, fed edge by edge, in three stages. An edge with a `place` formula determines its last open vertex with no
 * arithmetic. Other vertices are tried one by one, on their edges to determined ones. What is left is tested jointly, a
 * cluster at a time. So the work of a change is in proportion to the vertices that it leaves in doubt.
 */
export class Observability {
  readonly clusters = new Set<Cluster>();
  /** Those with pins, and the vertices around each with their numbers as they were tested. Only a live graph keeps these. */
  readonly pinnedClusters = new Map<
    Cluster,
    { readonly ends: readonly number[]; readonly numbers: readonly number[] }
  >();
  /** Whether any result rests on the estimates. */
  isNumeric = false;
  /** Nothing for a graph that does not change. */
  readonly dependencies: Dependencies | undefined;
  private readonly store: GraphStore;
  private readonly gauge: Gauge;
  private readonly live: Live | undefined;
  private readonly views: ViewCounts | undefined;
  private readonly absorption: Absorption | undefined;
  /** For a graph that does not change: the edges of the vertices that `take` was given as doubtful. */
  private incident: Copied<Placed>['incident'] = null;
  /** By vertex and, in a live graph, by edge. */
  private determined: Uint8Array = new Uint8Array(0);
  private added = new Uint8Array(0);
  private readonly clustersByVertex = new Map<number, Cluster>();
  /** By vertex, the `pinnedClusters` that it is around. */
  private readonly pinnedAround = new Map<number, Set<Cluster>>();
  /** The edges that may determine a vertex now, and the vertices to try on their own and jointly. */
  private pending: number[] = [];
  /** Their edges are pending too. A hub may be doubted once for each. */
  private readonly reopened = new Set<number>();
  private readonly candidates = new Set<number>();
  private readonly doubtful = new Set<number>();
  /** The vertices that a numerical test has determined since the last `review`. */
  private untried: number[] = [];

  constructor(store: GraphStore, gauge: Gauge, live?: Live) {
    this.store = store;
    this.gauge = gauge;
    this.live = live;
    this.dependencies = live && new Dependencies();
    this.absorption = live && new Absorption(store);
    this.views = live && isBundleProblem(store) ? new ViewCounts(store) : undefined;
  }

  isDetermined(vertex: number): boolean {
    return this.determined[vertex] === 1 || this.store.vertices.isFixed(vertex);
  }

  /** An undetermined vertex that is in none has no edge. */
  clusterOf(vertex: number): Cluster | undefined {
    return this.clustersByVertex.size === 0 ? undefined : this.clustersByVertex.get(vertex);
  }

  edgesOf(vertex: number): number[] {
    return copied(this.listed(vertex)).filter((edge) => this.has(edge));
  }

  /** In a live graph. */
  hasEdges(vertex: number): boolean {
    return (this.live?.incidence.of(vertex) ?? []).some((edge) => this.has(edge));
  }

  has(edge: number): boolean {
    return !this.live || this.added[edge] === 1;
  }

  /** In place of `include` and `cross`, for a graph that will not change. */
  take({ determined, doubtful, candidates, incident }: Copied<Placed>): void {
    this.determined = determined.slice();
    this.incident = incident;
    for (const vertex of doubtful) this.doubtful.add(vertex);
    for (const vertex of candidates) this.candidates.add(vertex);
  }

  /** Marks edges as part of the graph. `cross` has to follow, unless they say nothing new. */
  include(edges: readonly number[]): void {
    this.determined = withRoom(this.determined, this.store.vertices.slots.end);
    this.added = withRoom(this.added, this.store.edges.slots.end);
    for (const edge of edges) this.added[edge] = 1;
    this.views?.add(edges);
  }

  exclude(edge: number): void {
    this.added[edge] = 0;
  }

  cross(edges: readonly number[]): void {
    for (const edge of edges) if (!this.tryEdge(edge)) this.pending.push(edge);
  }

  /** Also for a vertex that has become fixed, or held in every direction. */
  determine(vertex: number, by = NO_EDGE): void {
    this.determined[vertex] = 1;
    this.live?.changed(vertex);
    this.dissolve(this.clusterOf(vertex));
    const edges = this.listed(vertex);
    for (let at = 0; at < edges.length; at++) if (edges[at] !== by) this.pending.push(edges[at]);
  }

  /** Takes back that these vertices are determined or pinned, and all that followed from it. */
  withdraw(vertices: number[]): void {
    for (let vertex = vertices.pop(); vertex !== undefined; vertex = vertices.pop()) {
      if (this.gauge.isHeld(vertex)) continue;
      this.determined[vertex] = 0;
      this.doubt(vertex);
      for (const edge of this.edgesOf(vertex)) this.dependencies?.release(edge, vertices);
    }
  }

  /** Has a vertex tested again, if it is not determined. */
  doubt(vertex: number): void {
    this.live?.changed(vertex);
    if (this.isDetermined(vertex)) return;
    this.dissolve(this.clusterOf(vertex));
    this.reopened.add(vertex);
  }

  /** For a vertex that is gone. */
  forget(vertex: number): void {
    this.dissolve(this.clusterOf(vertex));
    this.determined[vertex] = 0;
    this.doubtful.delete(vertex);
    this.reopened.delete(vertex);
  }

  /** Tests what is in doubt. It gives up, and returns false, at a region that `accepts` does not. */
  settle(accepts?: (region: Region) => boolean): boolean {
    this.spread();
    if (this.doubtful.size === 0) return true;
    for (const vertex of this.doubtful) {
      this.doubtful.delete(vertex);
      const region = this.isDetermined(vertex) ? undefined : this.regionAround(vertex);
      if (!region || region.edges.length === 0) continue;
      if (accepts?.(region) === false) return false;
      if (this.holdTrialGauge(region)) {
        this.doubtful.add(vertex);
        this.spread();
      } else this.test(region);
    }
    return true;
  }

  /**
   * After a solve, doubts what was tested at estimates that were only a start, and the clusters that have moved. Returns
   * whether there is any.
   */
  review(moved?: readonly number[]): boolean {
    if (this.untried.length > 0) this.withdraw(this.untried);
    if (this.pinnedClusters.size === 0) return this.pending.length + this.reopened.size > 0;
    const clusters =
      moved?.flatMap((vertex) => [...(this.pinnedAround.get(vertex) ?? [])]) ?? this.pinnedClusters.keys();
    for (const cluster of new Set(clusters)) {
      const { ends = [], numbers = [] } = this.pinnedClusters.get(cluster) ?? {};
      if (this.gauge.numbersOf(ends).every((entry, at) => Math.abs(entry - numbers[at]) <= DEPENDENT)) continue;
      for (const vertex of cluster.vertices) this.doubt(vertex);
    }
    return this.pending.length + this.reopened.size > 0;
  }

  /** Takes the results so far as final, as those at a solution are. */
  trust(): void {
    if (this.untried.length > 0) this.untried = [];
  }

  /** In a live graph, some may not have been added. */
  private listed(vertex: number): ArrayLike<number> {
    return this.live?.incidence.of(vertex) ?? (this.incident ? listOf(this.incident, vertex) : []);
  }

  private openEnds(edge: number): number[] {
    const { edges } = this.store;
    const open = [];
    for (let position = 0; position < edges.arity(edge); position++) {
      if (!this.isDetermined(edges.end(edge, position))) open.push(edges.end(edge, position));
    }
    return open;
  }

  private openCount(edge: number): number {
    const { arity, ends } = this.store.edges.table(edge);
    let count = 0;
    for (let at = this.store.edges.row(edge) * arity, end = at + arity; at < end; at++)
      count += Number(!this.isDetermined(ends[at]));
    return count;
  }

  private spread(): void {
    const { candidates, reopened } = this;
    if (reopened.size > 0) {
      for (const vertex of reopened) for (const edge of this.edgesOf(vertex)) this.pending.push(edge);
      reopened.clear();
    }
    while (this.pending.length + candidates.size > 0) {
      for (let next = 0; next < this.pending.length; next++) {
        const edge = this.pending[next];
        if (!this.has(edge) || this.tryEdge(edge)) continue;
        const open = this.openEnds(edge);
        if (open.length === 1) candidates.add(open[0]);
        for (const vertex of open) this.doubtful.add(vertex);
      }
      this.pending = [];
      if (candidates.size === 0) continue;
      for (const vertex of candidates) {
        candidates.delete(vertex);
        if (!this.isDetermined(vertex) && this.tryVertex(vertex)) break;
      }
    }
  }

  /** Returns whether all its vertices are determined afterwards. */
  private tryEdge(edge: number): boolean {
    const { edges } = this.store;
    const { arity, ends, type } = edges.table(edge);
    const first = edges.row(edge) * arity;
    let open = -1;
    let count = 0;
    for (let position = 0; position < arity; position++) {
      const vertex = ends[first + position];
      if (this.isDetermined(vertex)) continue;
      if (this.views?.isEnough(vertex)) this.determine(vertex);
      else {
        open = position;
        count++;
      }
    }
    if (count > 1 && arity > 2) return this.tryPlacingAll(edge);
    if (count !== 1 || !edges.isDefinite(edge) || !canPlace(type, open)) return count === 0;
    this.dependencies?.place(ends[first + open], edge);
    this.determine(ends[first + open], edge);
    return true;
  }

  /** For an edge with several open vertices, such as an IMU's, whose formulas may place all of them. */
  private tryPlacingAll(edge: number): boolean {
    const { edges } = this.store;
    const order = placingOrder(edges.type(edge), (position) => this.isDetermined(edges.end(edge, position)));
    if (order.length < this.openCount(edge) || !edges.isDefinite(edge)) return false;
    const placed = order.map((position) => edges.end(edge, position));
    this.dependencies?.record(placed, [edge]);
    for (const vertex of placed) this.determine(vertex, edge);
    return true;
  }

  /** With twice as many of its edges at each try, since a few are mostly enough. */
  private tryVertex(vertex: number): boolean {
    const { store } = this;
    const type = store.vertices.type(vertex);
    const rows = pinRows(this.gauge.heldEntriesOf(vertex), type.dimension);
    const isUsable = (edge: number) => this.has(edge) && this.openCount(edge) === 1;
    const edges = sampleOf(this.listed(vertex), MOST_TRIED_EDGES * type.dimension, isUsable);
    if (edges.reduce((sum, edge) => sum + store.edges.table(edge).dimension, rows.length) < type.dimension)
      return false;
    this.isNumeric = true;
    for (let count = 1, nextTry = type.dimension; count <= edges.length; count++) {
      const ends = store.edges.ends(edges[count - 1]);
      if (this.live) for (const end of ends) this.live.refresh(end);
      rows.push(...constraintsOf(store, edges[count - 1])[ends.indexOf(vertex)]);
      if (rows.length < nextTry && count < edges.length) continue;
      nextTry = 2 * rows.length;
      if (rankOf(type, rows) < type.dimension) continue;
      this.dependencies?.record([vertex], edges.slice(0, count));
      if (this.live) this.untried.push(vertex);
      this.doubtful.delete(vertex);
      // With nothing else in doubt, its edges have no vertex left to determine.
      if (this.doubtful.size + this.clusters.size === 0 && !this.live) this.determined[vertex] = 1;
      else this.determine(vertex);
      return true;
    }
    return false;
  }

  private dissolve(cluster: Cluster | undefined): void {
    if (!cluster) return;
    this.clusters.delete(cluster);
    for (const end of this.pinnedClusters.get(cluster)?.ends ?? []) {
      const around = this.pinnedAround.get(end) as Set<Cluster>;
      if (around.delete(cluster) && around.size === 0) this.pinnedAround.delete(end);
    }
    this.pinnedClusters.delete(cluster);
    for (const vertex of cluster.vertices) {
      this.clustersByVertex.delete(vertex);
      this.doubtful.add(vertex);
      this.live?.changed(vertex);
    }
  }

  /** The vertices that are not determined, and that edges join to this one through such vertices. */
  private regionAround(start: number): Region {
    const { store, gauge } = this;
    const edgesOf = new Map([[start, this.edgesOf(start)]]);
    const edges = new Set<number>();
    for (const [vertex, own] of edgesOf) {
      this.dissolve(this.clusterOf(vertex));
      for (const edge of own) {
        if (edges.size === edges.add(edge).size) continue;
        for (const end of store.edges.ends(edge))
          if (!this.isDetermined(end) && !edgesOf.has(end)) edgesOf.set(end, this.edgesOf(end));
      }
    }
    const vertices = [...edgesOf.keys()].sort((one, other) => gauge.actions.compare(one, other));
    return {
      ...{ store, actions: gauge.actions, vertices, edges: [...edges] },
      edgesOf: (vertex) => edgesOf.get(vertex) ?? [],
      pinOf: (vertex) => gauge.heldEntriesOf(vertex),
    };
  }

  /** Returns whether it has found more of a gauge, for a region that has all the poses of its part. */
  private holdTrialGauge(found: Region): boolean {
    const { store, gauge } = this;
    const part = gauge.partOf(found.vertices[0]);
    if (
      !part ||
      part.trial ||
      part.pins.length > 1 ||
      found.vertices.length === 1 ||
      !found.vertices.includes(part.first)
    )
      return false;
    const { first } = part;
    if ((gauge.pinOf(first)?.length ?? -1) >= traitsOf(store.vertices.type(first)).poseDimension) return false;
    const region = { ...found, vertices: [first, ...found.vertices.filter((vertex) => vertex !== first)] };
    const { vertices } = store;
    const isLike = (type: VertexType) => (gauge.actions.isPose(first) ? isPose(type) : type === vertices.type(first));
    const likes = part.counts.reduce((sum, count, table) => sum + (isLike(vertices.tables[table].type) ? count : 0), 0);
    const open = found.vertices.filter((vertex) => gauge.partOf(vertex) === part && isLike(vertices.type(vertex)));
    if (open.length < likes || !isMapLike(region)) return false;
    this.refresh(region);
    const trial = trialGauge(region);
    if (trial.entries.length === 0) return false;
    gauge.adopt(part, trial);
    gauge.settle();
    if (gauge.isHeld(first)) this.determine(first);
    else this.doubt(first);
    return true;
  }

  private test(whole: Region): void {
    const isLoneView = whole.edges.length === 1 && viewOf(this.store.edges.type(whole.edges[0]));
    if (!(this.live && isLoneView && whole.vertices.length === 1)) this.refresh(whole);
    const { waiting, rest } = this.absorption
      ? withoutWaiting(whole, this.absorption)
      : { waiting: new Set<number>(), rest: whole };
    const freedoms = rest.vertices.length > 0 ? new Freedoms(rest) : undefined;
    const isOpen = (vertex: number) => waiting.has(vertex) || freedoms?.undetermined.has(vertex);
    for (const vertex of whole.vertices) {
      this.doubtful.delete(vertex);
      this.live?.changed(vertex);
      if (!isOpen(vertex)) this.determined[vertex] = 1;
    }
    const found = rest.vertices.filter((vertex) => !isOpen(vertex));
    this.dependencies?.record(found, rest.edges);
    if (this.live && found.length > 0) this.untried.push(found[0]);
    const pins = new Map(freedoms?.pins.map(({ vertex, entries }) => [vertex, entries]));
    const cluster = {
      vertices: whole.vertices.filter(isOpen),
      waiting,
      freedoms: pins.size > 0 ? freedoms : undefined,
      pins,
    };
    if (cluster.vertices.length > 0) this.clusters.add(cluster);
    for (const vertex of cluster.vertices) this.clustersByVertex.set(vertex, cluster);
    if (!this.live || pins.size === 0) return;
    const ends = [...new Set(rest.edges.flatMap((edge) => copied(this.store.edges.ends(edge))))];
    this.pinnedClusters.set(cluster, { ends, numbers: this.gauge.numbersOf(ends) });
    for (const end of ends) this.pinnedAround.set(end, (this.pinnedAround.get(end) ?? new Set<Cluster>()).add(cluster));
  }

  private refresh({ edges }: Region): void {
    this.isNumeric = true;
    if (this.live) for (const edge of edges) this.store.edges.ends(edge).forEach(this.gauge.refresh);
  }
}

/** At most `count` of the items that are wanted, spread over all. It looks at no more than that, if those are all wanted. */
function sampleOf(items: ArrayLike<number>, count: number, isWanted: (item: number) => boolean): number[] {
  if (items.length <= count) return copied(items).filter(isWanted);
  const chosen = new Set<number>();
  for (let at = 0; at < count; at++) chosen.add(items[Math.floor(((at * GOLDEN_RATIO) % 1) * items.length)]);
  const sample = [...chosen];
  return sample.every(isWanted) ? sample : sampleOf(copied(items).filter(isWanted), count, () => true);
}
