import { isPointType, POINT } from '../../../graph/bundle/reprojection.ts';
import { located } from '../../../graph/errors.ts';
import { Graph } from '../../../graph/graph.ts';
import { compareIds } from '../../../graph/ids.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { chi2 } from '../../chi2.ts';
import type { Batch } from '../../incremental/batch.ts';
import { Incidence } from '../../incremental/incidence.ts';
import type { UpdateSummary } from '../../incremental/incremental-solver.ts';
import type { SettleLimits, Settlement } from '../../incremental/settle.ts';
import { Staging, type Stage } from '../../incremental/staging.ts';
import { marginals } from '../../marginals/batch.ts';
import type { Marginals } from '../../marginals/marginals.ts';
import { fitNewcomers, heldCamera, NOTHING_HELD, readyEdges, requireFinite, retriangulateMisfits } from './arrivals.ts';
import { Drift } from './drift.ts';
import { BundleModel } from './model.ts';
import { BundleSettler } from './settle.ts';

/** An edge with this many times the mean chi2 may have its point in a local minimum. */
const SUSPECT = 50;

/** What an `IncrementalSolver` works with while its graph is a bundle problem. */
export class IncrementalBundle implements Stage {
  readonly store: GraphStore;
  readonly incidence: Incidence;
  readonly points: BundleModel;
  staging = new Staging(this);
  /** The vertices that are not in the model: points that fewer than two cameras see, and cameras that see no other. */
  private waiting: number[] = [];
  private readonly settler: BundleSettler;
  private readonly drift: Drift;
  private gauge = NOTHING_HELD;
  private isNew = true;
  private answers: Marginals | undefined;

  /** Its first update takes in the whole store. */
  constructor(store: GraphStore) {
    this.store = store;
    this.incidence = new Incidence(store);
    this.drift = new Drift(store);
    this.points = new BundleModel(store);
    this.settler = new BundleSettler(store, this.incidence, this.points);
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
    for (const [vertex, estimate] of batch.estimates) store.vertices.setEstimate(vertex, estimate);
    const reset = [...batch.estimates.keys()].filter((vertex) => model.has(vertex));
    for (const vertex of [...(this.isNew ? newcomers : batch.placed), ...reset]) this.settler.prior.note(vertex);
    requireFinite(
      store,
      reset.flatMap((vertex) => this.incidence.of(vertex)).filter((edge) => model.edges.has(edge)),
    );
    const known = arrivals.filter((edge) => model.has(store.edges.end(edge, POINT)));
    this.drift.follow(known.length > 0 ? known : arrivals, (camera) => model.has(camera));
    const misfits = fitNewcomers(this, arrivals, gauge.camera);

    [this.gauge, this.isNew, this.answers] = [gauge, false, undefined];
    const settlement = this.settle(arrivals, reset, misfits, limits);
    for (const edge of batch.removedEdges) store.edges.remove(edge);
    for (const vertex of batch.removedVertices) store.vertices.remove(vertex);
    this.restage();
    const waits = (vertex: number) =>
      !model.has(vertex) && store.vertices.isAlive(vertex) && !store.vertices.isFixed(vertex);
    this.waiting = [...this.waiting, ...newcomers].filter(waits);
    // Nearly every point waits for its second view, which is no news.
    const noted = newcomers.filter((vertex) => waits(vertex) && !isPointType(store.vertices.type(vertex)));
    const waiting = this.waiting.map((vertex) => store.vertices.ids[vertex]).sort(compareIds);
    return { ...settlement, waiting, warnings: noted.map((vertex) => this.whyWaiting(vertex)) };
  }

  /** Begins the next batch. */
  restage(): Staging {
    this.publishAll();
    return (this.staging = new Staging(this));
  }

  publishAll(): void {
    for (const vertex of this.points.vertices) this.points.publish(vertex);
  }

  /** Of the edges that are in the model. */
  chi2(): number {
    return this.isNew ? chi2(this.solved()) : this.points.evaluate().chi2;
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

  /** A point in a wrong place would drag the cameras along, so the new edges of `misfits` join only once those stand. */
  private settle(
    arrivals: readonly number[],
    reset: readonly number[],
    misfits: ReadonlySet<number>,
    limits: SettleLimits,
  ): Settlement {
    const { store, settler, gauge, points: model } = this;
    if (limits.iterations < 2) return settler.run(arrivals, reset, gauge.camera, limits);
    const isLate = (edge: number) => misfits.has(store.edges.end(edge, POINT));
    const early = arrivals.filter((edge) => !isLate(edge));
    const first = settler.run(early, reset, gauge.camera, { ...limits, iterations: limits.iterations - 1 });
    this.publishAll();
    const suspects = model.edges
      .above((SUSPECT * model.evaluate().chi2) / model.edges.count)
      .map((edge) => store.edges.end(edge, POINT));
    const moved = retriangulateMisfits(this, new Set([...misfits, ...suspects])).filter((point) => model.has(point));
    if (misfits.size + moved.length === 0 && first.status !== 'iteration-limit') return first;
    return settler.run(arrivals.filter(isLate), moved, gauge.camera, limits, first);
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
