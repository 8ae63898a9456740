import { Graph } from '../../graph/graph.ts';
import { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { optimize } from '../batch/optimize.ts';
import { fitsComplement } from '../linear/complement/view-ends.ts';
import type { Limits } from '../minimize/minimize.ts';
import { IncrementalBundle } from './bundle/incremental-bundle.ts';
import type { Changes } from './changes.ts';
import { LiveCovariances } from './covariances.ts';
import { IncrementalProblem } from './incremental-problem.ts';
import type { Arrivals } from './intake.ts';
import type { LiveStructure } from './live-structure.ts';
import type { MovedVertices } from './moved.ts';
import {
  checkedLimits,
  checkedSettings,
  type IncrementalOptions,
  type Settings,
  type UpdateOptions,
} from './options.ts';
import { OutlierList } from './outlier-list.ts';
import { Staging } from './staging.ts';
import type { UpdateSummary } from './summary.ts';
import { WaitingList } from './waiting-list.ts';

/** What is behind an `IncrementalSolver`: it hands the staged changes to a general problem or to a bundle, and takes them back if that fails. */
export class Updater {
  problem: IncrementalProblem;
  staging: Staging;
  covariances: LiveCovariances | undefined;
  /** It takes the place of `problem` while the graph is a bundle problem, until something is marginalised. */
  bundle: IncrementalBundle | undefined;
  readonly store: GraphStore;
  private readonly settings: Settings;
  /** Whether the store's verdicts are those of this solver, or of one like it. */
  private isVetted: boolean;
  movers: MovedVertices | undefined;
  private readonly waiting: WaitingList;
  private readonly outliers: OutlierList;

  /** It takes over the store. */
  constructor(store: GraphStore, options: IncrementalOptions | undefined) {
    this.store = store;
    const { checkpoint, vertices } = this.store;
    this.settings = checkedSettings(options, checkpoint?.options);
    const isResumed = checkpoint?.isEdited === false;
    this.isVetted = isResumed && checkpoint.options.robust === 'gnc';
    this.waiting = new WaitingList(this.store);
    this.outliers = new OutlierList(this.store);
    if (!isResumed && this.store.firstWithoutEstimate() !== NO_VERTEX) estimateAll(this.store);
    const anchors = checkpoint?.anchors.map((id) => vertices.indexOf(id)).filter((vertex) => vertex !== NO_VERTEX);
    this.bundle = this.isBundle ? new IncrementalBundle(this.store, this.settings.linear) : undefined;
    this.problem = new IncrementalProblem(
      this.bundle ? new GraphStore() : this.store,
      this.settings.linear,
      this.bundle ? [] : anchors,
    );
    this.staging = this.bundle?.staging ?? new Staging(this.problem.model);
  }

  update(options: UpdateOptions | undefined): UpdateSummary {
    const { changes } = this.staging;
    const limits = checkedLimits(options, this.settings);
    this.staging.locateLandmarks();
    if (this.isBundle && changes.marginalized.size === 0) return this.updateBundle(limits);
    const hasLeftBundle = this.leaveBundle();
    const { problem, store } = this;
    const { marginalizedChi2 } = store;
    problem.model.onMove = this.movers?.touch;
    let arrivals: Arrivals | undefined;
    let settlement;
    try {
      arrivals = problem.admit(
        changes,
        { rejects: this.settings.robust === 'gnc', isVetted: this.isVetted },
        hasLeftBundle ? [] : changes.placed,
      );
      problem.restructure(changes, arrivals);
      settlement = problem.settle(changes, limits);
    } catch (error) {
      store.marginalizedChi2 = marginalizedChi2;
      this.rollBack(arrivals !== undefined);
      throw error;
    }
    this.isVetted = true;
    this.follow(changes, hasLeftBundle);
    const { count } = store.edges.slots;
    const dropped = problem.commit(changes);
    // A solver that is resumed from a copy then hands out the same handles.
    store.edges.slots.sortReleased(count);
    const warnings = this.waiting.follow(problem.structure).map((vertex) => problem.explain(vertex));
    for (const warning of changes.warnings) warnings.push(warning);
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

  /** A copy with the staged changes, from which another can go on. */
  checkpoint(): Graph {
    const { changes } = this.staging;
    for (const vertex of this.store.vertices.all()) this.staging.publish(vertex);
    const store = this.store.clone();
    const anchors = [...this.structure.gauge.parts].flatMap(({ anchor }) =>
      anchor === NO_VERTEX ? [] : store.vertices.ids[anchor],
    );
    store.checkpoint = {
      options: { ...this.settings },
      anchors,
      isEdited: changes.edges.length > 0 || (this.settings.robust === 'gnc' && !this.isVetted),
    };
    for (const edge of changes.removedEdges) store.edges.remove(edge);
    const graph = Graph.of(store);
    for (const vertex of changes.removedVertices) {
      const hasPrior = this.staging.model.incidence.of(vertex).some((edge) => !changes.removedEdges.has(edge));
      if (hasPrior) graph.removeVertex(store.vertices.ids[vertex]);
      else store.vertices.remove(vertex);
    }
    return graph;
  }

  get structure(): LiveStructure {
    return (this.bundle ?? this.problem).structure;
  }

  /** Whether a kept Schur complement can solve the graph. */
  private get isBundle(): boolean {
    return this.settings.linear !== 'qr' && !this.settings.robust && fitsComplement(this.store);
  }

  /** For an update that has succeeded. */
  private follow({ removedVertices, marginalized }: Changes, hasMovedAll: boolean): void {
    const { movers, store } = this;
    for (const vertex of marginalized) store.marginalizedIds.add(store.vertices.ids[vertex]);
    if (!movers) return;
    if (hasMovedAll) movers.touchAll();
    else movers.touchStaged(this.staging);
    for (const vertex of [...removedVertices, ...marginalized]) movers.forget(vertex);
  }

  liveCovariances(): LiveCovariances {
    return (this.covariances ??= new LiveCovariances(() => this.problem));
  }

  private updateBundle(limits: Limits): UpdateSummary {
    const { changes } = this.staging;
    const bundle = this.bundle?.canTake(changes)
      ? this.bundle
      : IncrementalBundle.after(this.staging, this.settings.linear);
    try {
      const summary = bundle.update(changes, limits);
      this.follow(changes, true);
      summary.warnings.push(...changes.warnings);
      [this.bundle, this.staging] = [bundle, bundle.staging];
      if (this.store.edges.kernels.size > 0 || changes.kernels) this.outliers.addTo(summary, bundle.findings());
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
      this.problem = new IncrementalProblem(this.store, this.settings.linear);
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
    this.movers?.touchAll();
    for (const vertex of changes.vertices) this.movers?.forget(vertex);
    if (this.bundle?.isSpoiled) this.bundle = new IncrementalBundle(store, this.settings.linear);
    if (anchors) this.problem = new IncrementalProblem(store, this.settings.linear, anchors);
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
