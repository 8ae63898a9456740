import { Graph } from '../../../graph/graph.ts';
import { requireDerivatives } from '../../../graph/linearize.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { TWIST } from '../../../graph/symmetry/motions.ts';
import { chi2 } from '../../batch/chi2.ts';
import { BundleModel } from '../../linear/complement/model.ts';
import type { FactorChoice } from '../../linear/linear-solver.ts';
import { marginals } from '../../marginals/batch.ts';
import type { Marginals } from '../../marginals/marginals.ts';
import { ComplementModel, type PinOf } from '../../linear/complement/complement-model.ts';
import type { Limits } from '../../minimize/minimize.ts';
import { LIGHTLY_DAMPED, Settlement } from '../../minimize/settle.ts';
import { Incidence } from '../../../graph/incidence.ts';
import { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';
import type { Changes } from '../changes.ts';
import { LiveStructure } from '../live-structure.ts';
import type { Findings } from '../outlier-list.ts';
import { isWeighedDown } from '../../robust/kernels.ts';
import { Staging, type Stage } from '../staging.ts';
import type { UpdateSummary } from '../summary.ts';
import { WaitingList } from '../waiting-list.ts';
import { fitCameras, requireFinite } from './fit-cameras.ts';
import { PointFitter } from './fit-points.ts';
import { Scale } from './scale.ts';
import { canCount } from './scene.ts';

/** Misfits with no more than this share of the chi2 so far join with the rest. */
const HARMLESS = 0.1;

/** What an `IncrementalSolver` works with while its graph is a bundle problem. */
export class IncrementalBundle implements Stage {
  readonly store: GraphStore;
  readonly incidence: Incidence;
  readonly points: BundleModel;
  staging = new Staging(this);
  structure: LiveStructure;
  isSpoiled = false;
  private readonly steps: ComplementModel;
  private readonly fitter: PointFitter;
  private readonly scale = new Scale(this);
  private readonly ends = new IndexSet();
  private readonly linear: FactorChoice;
  private readonly waiting: WaitingList;
  private isNew = true;
  private answers: Marginals | undefined;

  /** Its first update takes in the whole store. `linear` is for its covariances. */
  constructor(store: GraphStore, linear: FactorChoice) {
    this.store = store;
    this.linear = linear;
    this.waiting = new WaitingList(store);
    this.incidence = new Incidence(store);
    this.points = new BundleModel(store);
    this.steps = new ComplementModel(store, this.incidence, this.points);
    this.fitter = new PointFitter(this);
    this.structure = this.newStructure();
  }

  /** One that starts from the estimates of another stage, and is to be updated with its changes. */
  static after({ model, changes }: Staging, linear: FactorChoice): IncrementalBundle {
    for (const vertex of model.store.vertices.all()) model.points.publish(vertex);
    const bundle = new IncrementalBundle(model.store, linear);
    for (const edge of changes.removedEdges) bundle.incidence.remove(edge);
    return bundle;
  }

  /** The complement only grows, so anything but additions and new estimates needs a new one. */
  canTake({ removedEdges, removedVertices, wasFixed, kernels }: Changes): boolean {
    return !kernels && removedEdges.size + removedVertices.size + wasFixed.size === 0;
  }

  /** If it throws after it has changed the model, it is `isSpoiled`. */
  update(changes: Changes, limits: Limits): UpdateSummary {
    const { store, points: model } = this;
    const newcomers = this.isNew ? Array.from(store.vertices.all()) : changes.vertices;
    const arrivals = this.arrivalsOf(changes, newcomers);
    this.publishEnds(arrivals);
    for (const [vertex, estimate] of changes.estimates) store.vertices.setEstimate(vertex, estimate);
    const reset = [...changes.estimates.keys()].filter((vertex) => model.has(vertex));
    const moved = reset.flatMap((vertex) => this.incidence.of(vertex)).filter((edge) => model.edges.has(edge));
    requireFinite(store, arrivals.concat(moved));
    for (const vertex of this.newEnds(arrivals).concat(reset)) this.scale.note(vertex);
    fitCameras(this, arrivals, this.pinOf);

    [this.isNew, this.answers] = [false, undefined];
    this.steps.renewal.reset(reset);
    const effort = (this.steps.effort = { relinearized: 0, refactored: 0 });
    const { status, iterations } = this.settle(arrivals, limits);
    if (status === 'stalled') {
      this.publishAll();
      this.isSpoiled = true;
      requireDerivatives(store, arrivals.concat(moved));
      this.isSpoiled = false;
    }
    const { structure } = this;
    const [part, other] = structure.gauge.parts;
    const isFree = !other && part?.pins.length > 1 && part.symmetries.twists.length === TWIST.size;
    if (isFree && this.scale.restore(part.anchor, structure.gauge.actions)) this.steps.renewal.reset(model.vertices);
    // The pins of a free bundle are a whole pose, which fits at any estimates, and the scale, which is not used.
    if ((!isFree || structure.hasPinnedClusters) && structure.review()) structure.settle();
    for (const edge of changes.removedEdges) store.edges.remove(edge);
    for (const vertex of changes.removedVertices) store.vertices.remove(vertex);
    this.staging = new Staging(this);
    for (const vertex of changes.removedVertices) structure.undetermined.delete(vertex);
    // Nearly every point waits for its second view, which is no news.
    const noted = newcomers.filter(
      (vertex) => structure.undetermined.has(vertex) && !model.ends.isPoint(store.vertices.type(vertex)),
    );
    this.waiting.follow(structure);
    const warnings = noted.map((vertex) => structure.explain(vertex));
    return this.waiting.addTo({ status, iterations, ...effort, linear: 'schur', waiting: [], warnings });
  }

  /** Drops the changes, and what it has put in the store in place of the model's estimates. */
  restage(): Staging {
    this.publishAll();
    this.structure = this.newStructure();
    if (!this.isNew) this.takeAll();
    return (this.staging = new Staging(this));
  }

  publishAll(): void {
    for (const vertex of this.points.vertices) this.points.publish(vertex);
  }

  /** Of the edges that are in the model. */
  chi2(): number {
    return this.isNew ? chi2(this.solved()) : this.steps.renewal.score.chi2;
  }

  /** The verdicts of the kernels, at the estimates. */
  findings(): Findings {
    const { edges, estimates } = this.points;
    const { kernels, rejected } = this.store.edges;
    edges.runJoined('evaluate', estimates.current);
    const chi2Of = (edge: number) => (edges.has(edge) ? edges.chi2(edge) : NaN);
    const isOutlier = (edge: number) =>
      edges.has(edge)
        ? isWeighedDown(kernels.get(edge), chi2Of(edge), this.store.edges.table(edge).dimension)
        : rejected.has(edge);
    return { isOutlier, chi2Of };
  }

  /** Recovered afresh after each update, when first asked for. */
  get marginals(): Marginals {
    return (this.answers ??= marginals(this.solved(), { linear: this.linear }));
  }

  /** The scale is left to the damping, and to `Scale`. */
  private readonly pinOf: PinOf = (vertex) => {
    const { gauge } = this.structure;
    const entries = gauge.pinOf(vertex);
    const part = entries && gauge.partOf(vertex);
    return part?.symmetries.scales && entries?.length === 1 && part.pins.at(-1)?.vertex === vertex
      ? undefined
      : entries;
  };

  private newStructure(): LiveStructure {
    const { store, incidence } = this;
    const isInUse = (edge: number) => canCount(store, edge) && !this.staging.changes.removedEdges.has(edge);
    return new LiveStructure(store, incidence, this.points, isInUse);
  }

  private takeAll(): void {
    const { store, structure } = this;
    for (const vertex of store.vertices.all()) structure.changed.add(vertex);
    structure.add(Array.from(store.edges.all()).filter((edge) => canCount(store, edge)));
    structure.settle();
  }

  /** The edges that can join the model now, because none of their vertices waits. An owner's stand together. */
  private arrivalsOf({ edges, placed, removedEdges }: Changes, newcomers: readonly number[]): number[] {
    const { store, incidence, structure, points: model } = this;
    const offered = new IndexSet();
    const offer = (edge: number) =>
      !offered.has(edge) && canCount(store, edge) && !removedEdges.has(edge) && offered.add(edge);
    (this.isNew ? store.edges.all() : edges).forEach(offer);
    for (const vertex of placed) incidence.of(vertex).forEach(offer);
    for (const vertex of newcomers) structure.changed.add(vertex);
    structure.add(offered.items);
    structure.settle();
    const owners = new IndexSet();
    for (const edge of offered.items) owners.add(model.ends.ownerOf(edge));
    for (const vertex of structure.changed.items) {
      if (!structure.waits(vertex)) for (const edge of incidence.of(vertex)) owners.add(model.ends.ownerOf(edge));
    }
    structure.changed.clear();
    const arrivals = [];
    for (const owner of owners.items) {
      for (const edge of incidence.of(owner)) {
        if (!model.edges.has(edge) && model.ends.ownerOf(edge) === owner && structure.isActive(edge))
          arrivals.push(edge);
      }
    }
    return arrivals;
  }

  /** The edges' vertices that are not in the model yet. */
  private newEnds(edges: readonly number[]): number[] {
    const { store, points: model, ends } = this;
    ends.clear();
    for (const edge of edges) {
      for (let at = store.edges.arity(edge) - 1; at >= 0; at--) {
        if (!model.has(store.edges.end(edge, at))) ends.add(store.edges.end(edge, at));
      }
    }
    return ends.items;
  }

  /** The store gets an estimate only when it is asked for. */
  private publishEnds(edges: readonly number[]): void {
    for (const camera of this.points.cameras) this.points.publish(camera);
    for (const edge of edges) this.points.publish(this.points.ends.ownerOf(edge));
  }

  /** Misfits that weigh enough would drag the cameras along, so their new edges join only once those stand. */
  private settle(arrivals: readonly number[], limits: Limits): Settlement {
    const { steps, fitter, pinOf } = this;
    const { renewal } = steps;
    const { edges, estimates } = this.points;
    const ownerOf = (edge: number) => this.points.ends.ownerOf(edge);
    const settlement = new Settlement(steps, LIGHTLY_DAMPED, limits);
    const run = (joining: readonly number[], iterations?: number) => {
      steps.begin(joining, pinOf, limits.tolerance);
      if (edges.count + joining.length > 0) settlement.run(iterations);
      return settlement;
    };
    const farOff = fitter.admit(arrivals);
    const misfits = new Set(farOff.map(ownerOf));
    renewal.reset(fitter.retriangulate([...misfits]));
    if (limits.iterations < 2) return run(arrivals);
    const isHarmless = edges.run(farOff, 'evaluate', estimates.current) <= HARMLESS * renewal.score.chi2;
    const late = isHarmless ? [] : arrivals.filter((edge) => misfits.has(ownerOf(edge)));
    const early = isHarmless ? arrivals : arrivals.filter((edge) => !misfits.has(ownerOf(edge)));
    run(early, limits.iterations - 1);
    const { chi2, cost } = renewal.score;
    renewal.reset(fitter.retriangulate([...late.map(ownerOf), ...fitter.suspects(chi2)]));
    const hasChanged = late.length > 0 || Math.abs(renewal.score.cost - cost) > limits.tolerance * cost;
    return hasChanged || settlement.status === 'iteration-limit' ? run(late) : settlement;
  }

  /** A copy of the graph as of the last update. */
  private solved(): Graph {
    this.publishAll();
    const store = this.store.clone();
    this.staging.changes.undo(store);
    for (const vertex of store.vertices.all()) {
      if (!store.vertices.hasEstimate(vertex)) store.vertices.setEstimate(vertex, store.vertices.type(vertex).identity);
    }
    return Graph.of(store);
  }
}
