import { isPointType, POINT } from '../../../graph/bundle/reprojection.ts';
import { located } from '../../../graph/errors.ts';
import { Graph } from '../../../graph/graph.ts';
import { compareIds } from '../../../graph/ids.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import { chi2 } from '../../batch/chi2.ts';
import type { Batch } from '../changes.ts';
import { Incidence } from '../../structure/incidence.ts';
import type { UpdateSummary } from '../incremental-solver.ts';
import { IndexSet } from '../../structure/index-set.ts';
import type { SettleLimits, Settlement } from '../../minimize/settle.ts';
import { Staging, type Stage } from '../staging.ts';
import { marginals } from '../../marginals/batch.ts';
import type { Marginals } from '../../marginals/marginals.ts';
import { heldCamera, NOTHING_HELD, readyEdges } from './arrivals.ts';
import { fitCameras, requireFinite } from './fit-cameras.ts';
import { PointFitter } from './fit-points.ts';
import { BundleModel } from '../../linear/complement/model.ts';
import { Scale } from './scale.ts';
import { BundleSettler } from '../../minimize/bundle/settle.ts';

/** Misfits with no more than this share of the chi2 so far join with the rest. */
const HARMLESS = 0.1;

/** What an `IncrementalSolver` works with while its graph is a bundle problem. */
export class IncrementalBundle implements Stage {
  readonly store: GraphStore;
  readonly incidence: Incidence;
  readonly points: BundleModel;
  staging = new Staging(this);
  /** The vertices that are not in the model: points that fewer than two cameras see, and cameras that see no other. */
  private waiting: number[] = [];
  private readonly settler: BundleSettler;
  private readonly fitter: PointFitter;
  private readonly scale = new Scale(this);
  private readonly ends = new IndexSet();
  private gauge = NOTHING_HELD;
  private isNew = true;
  private answers: Marginals | undefined;

  /** Its first update takes in the whole store. */
  constructor(store: GraphStore) {
    this.store = store;
    this.incidence = new Incidence(store);
    this.points = new BundleModel(store);
    this.settler = new BundleSettler(store, this.incidence, this.points);
    this.fitter = new PointFitter(this);
  }

  /** One that starts from the estimates of another stage, and is to be updated with its batch. */
  static after({ model, batch }: Staging): IncrementalBundle {
    for (const vertex of model.store.vertices.all()) model.points.publish(vertex);
    const bundle = new IncrementalBundle(model.store);
    for (const edge of batch.removedEdges) bundle.incidence.remove(edge);
    return bundle;
  }

  /** The complement only grows, so anything but additions and new estimates needs a new one. */
  canTake({ removedEdges, removedVertices, wasFixed }: Batch): boolean {
    return removedEdges.size + removedVertices.size + wasFixed.size === 0;
  }

  /** It throws only before it has changed the model. */
  update(batch: Batch, limits: SettleLimits): UpdateSummary {
    const { store, points: model } = this;
    const newcomers = this.isNew ? Array.from(store.vertices.all()) : batch.vertices;
    const arrivals = readyEdges(this, this.isNew ? newcomers : batch.placed, batch.edges);
    const gauge = heldCamera(store, arrivals, this.gauge);
    this.publishEnds(arrivals);
    for (const [vertex, estimate] of batch.estimates) store.vertices.setEstimate(vertex, estimate);
    const reset = [...batch.estimates.keys()].filter((vertex) => model.has(vertex));
    const moved = reset.flatMap((vertex) => this.incidence.of(vertex)).filter((edge) => model.edges.has(edge));
    requireFinite(store, arrivals.concat(moved));
    for (const vertex of this.newEnds(arrivals).concat(reset)) {
      this.settler.prior.note(vertex);
      this.scale.note(vertex);
    }
    fitCameras(this, arrivals, gauge.camera);

    [this.gauge, this.isNew, this.answers] = [gauge, false, undefined];
    this.settler.renewal.reset(reset);
    const settlement = this.settle(arrivals, limits);
    if (gauge.camera !== NO_VERTEX && this.scale.restore(gauge.camera)) this.settler.renewal.reset(model.vertices);
    for (const edge of batch.removedEdges) store.edges.remove(edge);
    for (const vertex of batch.removedVertices) store.vertices.remove(vertex);
    this.staging = new Staging(this);
    const waits = (vertex: number) =>
      !model.has(vertex) && store.vertices.isAlive(vertex) && !store.vertices.isFixed(vertex);
    this.waiting = [...this.waiting, ...newcomers].filter(waits);
    // Nearly every point waits for its second view, which is no news.
    const noted = newcomers.filter((vertex) => waits(vertex) && !isPointType(store.vertices.type(vertex)));
    const waiting = this.waiting.map((vertex) => store.vertices.ids[vertex]).sort(compareIds);
    return { ...settlement, waiting, warnings: noted.map((vertex) => this.whyWaiting(vertex)) };
  }

  /** Drops the batch, and what it has put in the store in place of the model's estimates. */
  restage(): Staging {
    this.publishAll();
    return (this.staging = new Staging(this));
  }

  publishAll(): void {
    for (const vertex of this.points.vertices) this.points.publish(vertex);
  }

  /** Of the edges that are in the model. */
  chi2(): number {
    return this.isNew ? chi2(this.solved()) : this.settler.renewal.score.chi2;
  }

  /** Recovered afresh after each update, when first asked for. */
  get marginals(): Marginals {
    return (this.answers ??= marginals(this.solved()));
  }

  whyWaiting(vertex: number): string {
    const { store } = this;
    const cause = !store.vertices.hasEstimate(vertex)
      ? 'it has no estimate, and no edge that can place it'
      : isPointType(store.vertices.type(vertex))
        ? 'fewer than two cameras see it'
        : 'it has no view of a point that another camera sees';
    return located(`${store.describeVertex(vertex)} waits: ${cause}.`, store.placeOfVertex(vertex));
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
    for (const edge of edges) this.points.publish(this.store.edges.end(edge, POINT));
  }

  /** Misfits that weigh enough would drag the cameras along, so their new edges join only once those stand. */
  private settle(arrivals: readonly number[], limits: SettleLimits): Settlement {
    const { store, settler, fitter, gauge } = this;
    const { renewal } = settler;
    const { edges, estimates } = this.points;
    const ownerOf = (edge: number) => store.edges.end(edge, POINT);
    const farOff = fitter.admit(arrivals);
    const misfits = new Set(farOff.map(ownerOf));
    renewal.reset(fitter.retriangulate([...misfits]));
    if (limits.iterations < 2) return settler.run(arrivals, gauge.camera, limits);
    const isHarmless = edges.run(farOff, 'evaluate', estimates.current) <= HARMLESS * renewal.score.chi2;
    const late = isHarmless ? [] : arrivals.filter((edge) => misfits.has(ownerOf(edge)));
    const early = isHarmless ? arrivals : arrivals.filter((edge) => !misfits.has(ownerOf(edge)));
    const first = settler.run(early, gauge.camera, { ...limits, iterations: limits.iterations - 1 });
    const { chi2, cost } = renewal.score;
    renewal.reset(fitter.retriangulate([...late.map(ownerOf), ...fitter.suspects(chi2)]));
    const hasChanged = late.length > 0 || Math.abs(renewal.score.cost - cost) > limits.tolerance * cost;
    return hasChanged || first.status === 'iteration-limit' ? settler.run(late, gauge.camera, limits, first) : first;
  }

  /** A copy of the graph as of the last update. */
  private solved(): Graph {
    this.publishAll();
    const store = this.store.clone();
    this.staging.batch.undo(store);
    for (const vertex of store.vertices.all()) {
      if (!store.vertices.hasEstimate(vertex)) store.vertices.setEstimate(vertex, store.vertices.type(vertex).identity);
    }
    return Graph.of(store);
  }
}
