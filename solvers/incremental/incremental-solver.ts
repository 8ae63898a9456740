import { copied } from '../../blockmatrix/dense/rows.ts';
import type { EdgeOptions } from '../../graph/arguments.ts';
import type { EdgeHandle } from '../../graph/edge-store.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import type { VertexOptions } from '../../graph/vertex-options.ts';
import { InputError } from '../../graph/errors.ts';
import { Graph } from '../../graph/graph.ts';
import { canonicalId, type VertexId } from '../../graph/ids.ts';
import { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { optimize } from '../batch/optimize.ts';
import { fitsComplement } from '../linear/complement/view-ends.ts';
import { checkedChoice, type FactorChoice } from '../linear/linear-solver.ts';
import { Marginals } from '../marginals/marginals.ts';
import type { CovarianceBlock, CovarianceOptions } from '../marginals/results.ts';
import type { Limits } from '../minimize/minimize.ts';
import { IncrementalBundle } from './bundle/incremental-bundle.ts';
import { LiveCovariances } from './covariances.ts';
import { IncrementalProblem } from './incremental-problem.ts';
import type { Arrivals } from './intake.ts';
import type { LiveStructure } from './live-structure.ts';
import { OutlierList } from './outlier-list.ts';
import { Staging } from './staging.ts';
import type { UpdateSummary } from './summary.ts';
import { WaitingList } from './waiting-list.ts';

const DEFAULTS: Limits = { iterations: 100, tolerance: 1e-3 };

/** How hard an update works. */
export interface UpdateOptions {
  /** The most iterations of one update; 100 unless given. What a limit leaves undone, the next update takes up. */
  readonly iterations?: number;
  /** About how far chi2 may stay above its minimum, as a share of it; 0.001 unless given. */
  readonly tolerance?: number;
}

/** How an `IncrementalSolver` factorises, and the defaults of its updates. */
export interface IncrementalOptions extends UpdateOptions {
  /** `auto`, the default, keeps a Cholesky factor until that loses precision, and a QR factor from then on. */
  readonly linear?: FactorChoice;
  /** `gnc` finds the false edges as they arrive, and leaves them out. Odometry and edges with a kernel are never rejected. */
  readonly robust?: 'gnc';
}

/**
 * Keeps a graph solved while it changes. Changes collect until `update`, which applies all of them or none. A call with
 * a wrong argument throws an `InputError`, and changes nothing.
 */
export class IncrementalSolver {
  /** @internal */
  problem: IncrementalProblem;
  /** @internal */
  staging: Staging;
  /** @internal */
  covariances: LiveCovariances | undefined;
  /** @internal It takes the place of `problem` while the graph is a bundle problem, until something is marginalised. */
  bundle: IncrementalBundle | undefined;
  private readonly answers = new Marginals(() => (this.bundle ?? this.liveCovariances()).marginals.current());
  private readonly store: GraphStore;
  private readonly limits: Limits;
  private readonly linear: FactorChoice;
  private readonly rejects: boolean;
  private readonly waiting: WaitingList;
  private readonly outliers: OutlierList;

  /**
   * Starts empty, or from a copy of a graph, with its ids, handles, kernels, rejections and marginal priors. A graph that lacks estimates is optimized first.
   */
  constructor(graph?: Graph, options?: IncrementalOptions);
  constructor(options: IncrementalOptions);
  constructor(first?: Graph | IncrementalOptions, second?: IncrementalOptions) {
    const graph = first instanceof Graph ? first.clone() : new Graph();
    const options = first instanceof Graph ? second : (first ?? second);
    this.limits = checkedLimits(options, DEFAULTS, ['linear', 'robust']);
    this.rejects = checkedRobust(options?.robust);
    this.linear = checkedChoice(options?.linear);
    this.store = graph.store;
    this.waiting = new WaitingList(this.store);
    this.outliers = new OutlierList(this.store);
    if (this.store.firstWithoutEstimate() !== NO_VERTEX) estimateAll(this.store);
    this.bundle = this.isBundle ? new IncrementalBundle(this.store, this.linear) : undefined;
    this.problem = new IncrementalProblem(this.bundle ? new GraphStore() : this.store, this.linear);
    this.staging = this.bundle?.staging ?? new Staging(this.problem.model);
  }

  /** Without an estimate, the vertex gets one from the first edge that can place it. */
  addVertex(type: VertexType, id: VertexId, estimate?: ArrayLike<number>, options: VertexOptions = {}): void {
    this.staging.addVertex(type, id, estimate, options);
  }

  /** One of the vertices may be new if the edge can place it, as odometry does the next pose. */
  addEdge(
    type: EdgeType,
    ids: ArrayLike<VertexId>,
    measurement: ArrayLike<number>,
    options: EdgeOptions = {},
  ): EdgeHandle {
    return this.store.edges.handle(this.staging.addEdge(type, ids, measurement, options));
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
    // As the callback of `forEach`, it gets an index in place of the options.
    const { sparse = false, ...others } = typeof options === 'object' ? (options ?? {}) : {};
    const [other] = Object.keys(others);
    if (other !== undefined) throw new InputError(`There is no option "${other}"; there is only sparse.`);
    if (typeof sparse !== 'boolean') throw new InputError(`sparse must be true or false, not ${String(sparse)}.`);
    this.staging.marginalize(typeof ids === 'object' && ids?.[Symbol.iterator] ? ids : [ids as VertexId], sparse);
  }

  /** Holds the vertex at its estimate. */
  fix(id: VertexId): void {
    this.staging.setFixed(id, true);
  }

  /** Undoes `fix`. */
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
    const { changes } = this.staging;
    const limits = checkedLimits(options, this.limits);
    this.staging.locateLandmarks();
    if (this.isBundle && changes.marginalized.size === 0) return this.updateBundle(limits);
    const hasLeftBundle = this.leaveBundle();
    const { problem, store } = this;
    const { marginalizedChi2 } = store;
    let arrivals: Arrivals | undefined;
    let settlement;
    try {
      arrivals = problem.admit(changes, this.rejects, hasLeftBundle ? [] : changes.placed);
      problem.restructure(changes, arrivals);
      settlement = problem.settle(changes, limits);
    } catch (error) {
      store.marginalizedChi2 = marginalizedChi2;
      this.rollBack(arrivals !== undefined);
      throw error;
    }
    const dropped = problem.commit(changes);
    const warnings = this.waiting.follow(problem.structure).map((vertex) => problem.explain(vertex));
    for (const warning of dropped) warnings.push(warning);
    for (const warning of problem.takeWarnings()) warnings.push(warning);
    this.staging = new Staging(problem.model);
    this.covariances?.follow(changes.vertices);
    const { status, iterations, relinearized, refactored } = settlement;
    const { linear } = problem.model;
    const summary = this.waiting.addTo({ status, iterations, relinearized, refactored, linear, waiting: [], warnings });
    if (problem.rejection) this.outliers.addTo(summary, problem.rejection.takeFindings());
    return summary;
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

  /** Σ eᵀΩe as of the last update, with no robust weights, and with the marginal priors. Edges that wait or are rejected do not count. */
  chi2(): number {
    return (this.bundle ?? this.problem).chi2() + this.store.marginalizedChi2;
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
    const covariances = this.liveCovariances();
    covariances.isTracking = isOn;
    if (!this.bundle) covariances.follow([]);
  }

  /** A copy of the vertices and the edges, marginal priors among them, with the present estimates. */
  toGraph(): Graph {
    const { changes } = this.staging;
    for (const vertex of this.store.vertices.all()) this.staging.publish(vertex);
    const store = this.store.clone();
    for (const edge of changes.removedEdges) store.edges.remove(edge);
    const graph = Graph.of(store);
    for (const vertex of changes.removedVertices) {
      const hasPrior = this.staging.model.incidence.of(vertex).some((edge) => !changes.removedEdges.has(edge));
      if (hasPrior) graph.removeVertex(store.vertices.ids[vertex]);
      else store.vertices.remove(vertex);
    }
    return graph;
  }

  /** @internal */
  get structure(): LiveStructure {
    return (this.bundle ?? this.problem).structure;
  }

  /** Whether a kept Schur complement can solve the graph. */
  private get isBundle(): boolean {
    return this.linear !== 'qr' && !this.rejects && fitsComplement(this.store);
  }

  private liveCovariances(): LiveCovariances {
    return (this.covariances ??= new LiveCovariances(() => this.problem));
  }

  private updateBundle(limits: Limits): UpdateSummary {
    const { changes } = this.staging;
    const bundle = this.bundle?.canTake(changes) ? this.bundle : IncrementalBundle.after(this.staging, this.linear);
    try {
      const summary = bundle.update(changes, limits);
      [this.bundle, this.staging] = [bundle, bundle.staging];
      if (this.store.edges.kernels.size > 0) this.outliers.addTo(summary, bundle.findings());
      return summary;
    } catch (error) {
      this.rollBack(false);
      throw error;
    }
  }

  /** Hands a bundle problem over to the general solver, which takes in the staged additions with the rest. */
  private leaveBundle(): boolean {
    if (!this.bundle) return false;
    this.bundle.publishAll();
    try {
      this.problem = new IncrementalProblem(this.store, this.linear);
    } catch (error) {
      this.rollBack(false);
      throw error;
    }
    this.bundle = undefined;
    return true;
  }

  /** Once the factor has been touched, it is simplest and safest to start again from the old estimates. */
  private rollBack(hasTouchedFactor: boolean): void {
    const { problem, store } = this;
    const { changes } = this.staging;
    const anchors = hasTouchedFactor ? problem.revert() : undefined;
    if (!anchors) for (const edge of changes.edges) this.staging.model.incidence.remove(edge);
    changes.undo(store);
    problem.forgetVerdicts();
    if (this.bundle?.isSpoiled) this.bundle = new IncrementalBundle(store, this.linear);
    if (anchors) this.problem = new IncrementalProblem(store, this.linear, anchors);
    this.staging = this.bundle?.restage() ?? new Staging(this.problem.model);
  }
}

/** Optimizes a copy without the rejected edges, and with every kernel as the edge's own. */
function estimateAll(store: GraphStore): void {
  const copy = store.clone();
  for (const edge of store.edges.rejected) copy.edges.remove(edge);
  copy.edges.commonKernel = undefined;
  optimize(Graph.of(copy));
  store.vertices.copyEstimates(copy.vertices);
}

/** `others` are the further options that may be there. */
function checkedLimits(options: UpdateOptions | undefined, defaults: Limits, others: string[] = []): Limits {
  if (options === undefined) return defaults;
  const kind = Object.prototype.toString.call(options).slice('[object '.length, -1);
  if (kind !== 'Object') throw new InputError(`The options must be an object; found ${kind}.`);
  const { iterations = defaults.iterations, tolerance = defaults.tolerance } = options;
  const names = ['iterations', 'tolerance', ...others];
  const other = Object.keys(options).find((name) => !names.includes(name));
  if (other !== undefined) throw new InputError(`There is no option "${other}"; there are ${names.join(', ')}.`);
  if (!(iterations >= 1 && Math.floor(iterations) === iterations))
    throw new InputError(`iterations must be a whole number of at least 1, not ${iterations}.`);
  if (!(Number.isFinite(tolerance) && tolerance > 0 && tolerance < 1))
    throw new InputError(`tolerance must be a number between 0 and 1, not ${tolerance}.`);
  return { iterations, tolerance };
}

function checkedRobust(robust: unknown): boolean {
  if (robust === undefined || robust === 'gnc') return robust === 'gnc';
  throw new InputError(`robust must be "gnc", not ${String(robust)}. A kernel is an option of addEdge.`);
}
