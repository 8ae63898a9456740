import { copied } from '../../blockmatrix/dense/rows.ts';
import type { EdgeOptions } from '../../graph/arguments.ts';
import {
  edgeCopy,
  estimatesOf,
  ofType,
  sortedIds,
  vertexCopy,
  type Edge,
  type Estimates,
  type Vertex,
} from '../../graph/copies.ts';
import type { EdgeHandle } from '../../graph/edge-store.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import type { VertexOptions } from '../../graph/vertex-options.ts';
import { edgesOf } from '../../graph/edits.ts';
import { InputError } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import { canonicalId, type VertexId } from '../../graph/ids.ts';
import { join, type JoinOptions } from '../../graph/join.ts';
import { RobustKernel, type Robust } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Marginals } from '../marginals/marginals.ts';
import type { CovarianceBlock, CovarianceOptions } from '../marginals/results.ts';
import { MovedVertices } from './moved.ts';
import { isSparse, type IncrementalOptions, type UpdateOptions } from './options.ts';
import type { Staging } from './staging.ts';
import type { UpdateSummary } from './summary.ts';
import { Updater } from './updater.ts';

/**
 * Keeps a graph solved while it changes. Changes collect until `update`, which applies all of them or none. A call with
 * a wrong argument throws an `InputError`, and changes nothing.
 */
export class IncrementalSolver {
  /** @internal */
  readonly updater: Updater;
  private readonly answers = new Marginals(() =>
    (this.updater.bundle ?? this.updater.liveCovariances()).marginals.current(),
  );
  private readonly store: GraphStore;

  /**
   * Starts empty, or from a copy of a graph, with its ids, handles, kernels, rejections and marginal priors. A graph that
   * lacks estimates is optimized first, unless it is a solver's copy: then this one goes on in that one's place.
   */
  constructor(graph?: Graph, options?: IncrementalOptions);
  constructor(options: IncrementalOptions);
  constructor(first?: Graph | IncrementalOptions, second?: IncrementalOptions) {
    const graph = first instanceof Graph ? first.clone() : new Graph();
    const options = first instanceof Graph ? second : (first ?? second);
    this.store = graph.store;
    this.updater = new Updater(this.store, options);
  }

  /** Without an estimate, the vertex gets one from the first edge that can place it. */
  addVertex(type: VertexType, id: VertexId, estimate?: ArrayLike<number>, options: VertexOptions = {}): void {
    this.staging.addVertex(type, id, estimate, options);
  }

  /** A vertex may be new if the edge can place it, as odometry does the next pose. */
  addEdge(
    type: EdgeType,
    ids: ArrayLike<VertexId>,
    measurement: ArrayLike<number>,
    options: EdgeOptions = {},
  ): EdgeHandle {
    const { store, staging } = this;
    const { vertices, warnings } = staging.changes;
    const known = vertices.length;
    const edge = staging.addEdge(type, ids, measurement, options);
    for (let at = known; at < vertices.length; at++) {
      if (!store.marginalizedIds.has(store.vertices.ids[vertices[at]])) continue;
      const cause = `The ${store.describeEdge(edge)} names ${store.describeVertex(vertices[at])}, which has been marginalised`;
      warnings.push(
        `${cause}. That is a new vertex now, so the edge closes no loop. To use an id again, call addVertex first.`,
      );
    }
    return store.edges.handle(edge);
  }

  /** Adds a copy of a graph, with its ids shifted. Returns the new handle for each of its edges' handles. */
  addGraph(graph: Graph, options: JoinOptions = {}): Map<EdgeHandle, EdgeHandle> {
    const { store, staging } = this;
    const handles = join(store, graph?.store, options, {
      addVertex: (vertex) => staging.addVertex(vertex.type, vertex.id, vertex.estimate, vertex),
      copyEdge: (source, edge, ends) => staging.copyEdge(source, edge, ends),
    });
    store.marginalizedChi2 += graph.store.marginalizedChi2;
    staging.changes.marginalizedChi2 += graph.store.marginalizedChi2;
    return handles;
  }

  /** Sets the robust kernel of one edge, or of all present edges of a type. `undefined` takes it off. */
  setRobust(target: EdgeHandle | EdgeType, robust: Robust | undefined): void {
    const { store, staging } = this;
    const kernel = robust && new RobustKernel(robust);
    const edges = typeof target === 'object' ? edgesOf(store, target) : [staging.findEdge(target)];
    for (const edge of edges) staging.changes.setKernel(store, edge, kernel);
  }

  removeEdge(handle: EdgeHandle): void {
    this.staging.removeEdge(handle);
  }

  /** Removes the vertex's edges too, and with them what they said. `marginalize` keeps that. */
  removeVertex(id: VertexId): void {
    this.staging.removeVertex(id);
  }

  /**
   * After the next update has solved, these vertices and their edges go, and a prior on their neighbours keeps what
   * they said. Doing so to the oldest pose at each step gives a fixed-lag smoother. With `sparse`, their sightings of
   * landmarks that stay are dropped, so that the prior does not tie those to each other.
   */
  marginalize(ids: VertexId | Iterable<VertexId>, options?: { readonly sparse?: boolean }): void {
    const list = typeof ids === 'object' && ids?.[Symbol.iterator] ? ids : [ids as VertexId];
    this.staging.marginalize(list, isSparse(options));
  }

  /** Holds the vertex at its estimate. */
  fix(id: VertexId): void {
    this.staging.setFixed(id, true);
  }

  /** Undoes `fix`, and lets go of any single entries that are held. */
  free(id: VertexId): void {
    this.staging.setFixed(id, false);
  }

  /** Gives a vertex a new starting point, or a fixed one a new place. */
  setEstimate(id: VertexId, estimate: ArrayLike<number>): void {
    this.staging.setEstimate(id, estimate);
  }

  /**
   * Applies the changes and solves. If it throws a `SolveError`, which names the edge or the vertex, all changes since
   * the last update are dropped, and the solver is as that one left it.
   */
  update(options?: UpdateOptions): UpdateSummary {
    return this.updater.update(options);
  }

  get vertexCount(): number {
    return this.store.vertices.slots.count - this.staging.changes.removedVertices.size;
  }

  /** Marginal priors are not counted. */
  get edgeCount(): number {
    const { edges } = this.store;
    const own = edges.tables.reduce((sum, { type, rows }) => sum + (type.marginal ? 0 : rows.count), 0);
    return own - [...this.staging.changes.removedEdges].filter((edge) => !edges.type(edge).marginal).length;
  }

  hasVertex(id: VertexId): boolean {
    const vertex = this.store.vertices.indexOf(canonicalId(id));
    return vertex !== NO_VERTEX && !this.staging.changes.removedVertices.has(vertex);
  }

  /** A copy of the vertex's numbers. */
  estimate(id: VertexId): number[] {
    const vertex = this.staging.findVertex(id);
    if (!this.store.vertices.hasEstimate(vertex)) {
      throw new InputError(`Vertex ${id} has no estimate yet. Give it one, or an edge that places it.`, { vertex: id });
    }
    this.staging.publish(vertex);
    return copied(this.store.vertices.estimate(vertex));
  }

  /** Of all vertices of the type that have one. */
  estimates(type: VertexType): Estimates {
    const { store, staging } = this;
    const chosen = ofType(store, type).filter((vertex) => !staging.changes.removedVertices.has(vertex));
    for (const vertex of chosen) staging.publish(vertex);
    return estimatesOf(store, type, chosen);
  }

  /**
   * Of the vertices of the type that this has not reported yet, or that have moved by more than `threshold` since it did: in
   * position, in radians, or in any other numbers. It looks only at those that updates have touched since the last call.
   */
  moved(type: VertexType, threshold = 0): Estimates {
    return (this.updater.movers ??= new MovedVertices(this.store)).take(type, threshold, this.staging);
  }

  vertex(id: VertexId): Vertex {
    const vertex = this.staging.findVertex(id);
    this.staging.publish(vertex);
    return vertexCopy(this.store, vertex);
  }

  edge(handle: EdgeHandle): Edge {
    const edge = this.staging.findEdge(handle);
    for (const vertex of this.store.edges.ends(edge)) this.staging.publish(vertex);
    return edgeCopy(this.store, edge);
  }

  /** In ascending order of id. */
  *vertices(): IterableIterator<Vertex> {
    for (const id of sortedIds(this.store)) if (this.hasVertex(id)) yield this.vertex(id);
  }

  /** In the order in which they were added, if none has been removed. Marginal priors are left out. */
  *edges(): IterableIterator<Edge> {
    const { edges } = this.store;
    for (const edge of edges.all()) {
      if (edges.isAlive(edge) && !edges.type(edge).marginal && !this.staging.changes.removedEdges.has(edge))
        yield this.edge(edges.handle(edge));
    }
  }

  /** Σ eᵀΩe as of the last update, with no robust weights, and with the marginal priors. Edges that wait or are rejected do not count. */
  chi2(): number {
    return (this.updater.bundle ?? this.updater.problem).chi2() + this.store.marginalizedChi2;
  }

  /** Answers questions about covariances, always as of the latest update. */
  get marginals(): Marginals {
    return this.answers;
  }

  /** Short for `marginals.covariance`. */
  covariance(id: VertexId, options?: CovarianceOptions): CovarianceBlock {
    return this.marginals.covariance(id, options);
  }

  /**
   * From now on, each update keeps every vertex's covariance and the newest pose's block column current, so that asking
   * for them is a look-up. `false` ends that.
   */
  trackCovariances(isOn = true): void {
    const covariances = this.updater.liveCovariances();
    covariances.isTracking = isOn;
    if (!this.updater.bundle) covariances.follow([]);
  }

  /** A copy of the vertices and the edges, marginal priors among them, with the present estimates. A new solver can go on from it. */
  toGraph(): Graph {
    return this.updater.checkpoint();
  }

  private get staging(): Staging {
    return this.updater.staging;
  }
}
