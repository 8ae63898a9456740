import { NODE } from '../../../factor/schur/growing.ts';
import { isPointType, POINT } from '../../../graph/bundle/reprojection.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { Pose3 } from '../../../graph/vertices.ts';
import type { Incidence } from '../../incremental/incidence.ts';
import { IndexSet } from '../../incremental/index-set.ts';
import type { SettleLimits, Settlement } from '../../incremental/settle.ts';
import { POINT_SHARE } from '../adjust.ts';
import { FocalPrior } from './focal-prior.ts';
import { NO_NODE, type BundleModel } from './model.ts';

/** The cameras' multiple of the diagonal. It pulls towards where they are linearised, which keeps the scale. */
const LEAST_DAMPING = 1e-6;
/** With more than this, a small gain says nothing. */
const FULL_DAMPING = 1e-4;
/** A step along a curved valley overshoots, and the next one makes up for it. An update may take so many of those. */
const UPHILL = { share: 0.5, steps: 3 };
/** With less, points near the line of travel jump about; with more, distant ones cannot pass infinity. */
const LEAST_POINT_DAMPING = 1e-7;
/** In tolerances. Much of a point's chi2 above the mean is there at the minimum too. */
const WAITING_SURPLUS = 3;
const MOST_DAMPING = 1e4;
const DAMPING_RISE = 10;
const DAMPING_FALL = 3;
const PINNED = 1e30;
/** The bound on the linear model's error is a loose one. The bundle benchmark chose this factor on it. */
const LENIENCE = 3;
/** Exact data does not chase rounding. */
const LEAST_MEAN = 1e-10;
/** Taking a point's term out and putting it in costs twice what forming it does, so beyond this all are formed anew. */
const MOST_CHANGED_SHARE = 0.5;

/**
 * A point strays if its chi2 rises above `factor` times its own and so many `means` of an edge, and unless more than
 * `mostShare` of all do. Its damping then grows by `caution`, and falls by `relief` whenever its term is formed.
 */
const STRAY = { factor: 2, means: 20, mostShare: 0.05, caution: 300, relief: 3 };

/** Levenberg-Marquardt on a kept Schur complement, in which only the points that are new or have moved are renewed. */
export class BundleSettler {
  /** The vertices to linearise again before the next solve, which may be the next update's. */
  private readonly moved = new IndexSet();
  readonly prior: FocalPrior;
  private readonly store: GraphStore;
  private readonly incidence: Incidence;
  private readonly model: BundleModel;
  private damping = LEAST_DAMPING;
  /** By node, the factor on the damping of a point that has strayed. */
  private readonly caution = new Map<number, number>();

  constructor(store: GraphStore, incidence: Incidence, model: BundleModel) {
    this.store = store;
    this.incidence = incidence;
    this.model = model;
    this.prior = new FocalPrior(store, model);
  }

  /** `arrivals` are the edges to add, and the store has new estimates for `reset`. The pose of the camera `held` stays. It counts on from an `earlier` run of the same update. */
  run(
    arrivals: readonly number[],
    reset: readonly number[],
    held: number,
    limits: SettleLimits,
    earlier?: Settlement,
  ): Settlement {
    const { model, moved } = this;
    const counts = { iterations: 0, relinearized: 0, refactored: 0, ...earlier };
    const begun = counts.iterations;
    if (model.edges.count + arrivals.length === 0) return { ...counts, status: 'converged' };
    for (const vertex of reset) {
      model.load(vertex);
      moved.add(vertex);
    }
    this.damping = LEAST_DAMPING;
    for (let hasFailed = false, uphill = 0; ;) {
      const { cost, isWhole } = this.renew(counts.iterations++ === begun ? arrivals : [], counts, hasFailed);
      const { gain, far, isFull } = this.step(cost, held, limits.tolerance);
      // A stale model may lead nowhere but uphill, which a fresh one with enough damping cannot.
      hasFailed = !(gain >= 0 || (-gain < UPHILL.share * cost && uphill++ < UPHILL.steps));
      if (!hasFailed) {
        model.accept();
        for (const vertex of far) moved.add(vertex);
        this.damping = Math.max(LEAST_DAMPING, this.damping / DAMPING_FALL);
      } else if (isWhole) this.damping *= DAMPING_RISE;
      const isSmall = Math.abs(gain) <= limits.tolerance * cost + LEAST_MEAN * model.edges.count;
      const isExact =
        gain >= 0 && this.canWait(far, cost - gain, limits.tolerance) && model.edges.misweighted().length === 0;
      if (isFull && (isSmall || isExact)) return { ...counts, status: 'converged' };
      if (this.damping > MOST_DAMPING) return { ...counts, status: 'stalled' };
      if (counts.iterations >= limits.iterations) return { ...counts, status: 'iteration-limit' };
    }
  }

  /**
   * Solves, and leaves the result as the model's trial. A point that this makes far worse stays behind, and is damped
   * more from now on, so that a few with hardly a baseline do not hold up the rest.
   */
  private step(cost: number, held: number, tolerance: number): { gain: number; far: number[]; isFull: boolean } {
    const { model, caution, prior } = this;
    const mean = Math.max(LEAST_MEAN, cost / model.edges.count);
    this.dampCameras(held);
    prior.strength = mean;
    prior.solve();
    const far = this.movedFar(tolerance * mean);
    const points = far.filter((vertex) => isPointType(this.store.vertices.type(vertex)));
    const before = points.map((point) => this.chi2Of(point));
    const gainAt = (trial: { cost: number }) => cost + prior.cost('current') - trial.cost - prior.cost('trial');
    const gain = gainAt(model.try());
    const strays = points.filter(
      (point, at) => !(this.chi2Of(point) <= STRAY.factor * before[at] + STRAY.means * mean),
    );
    if (strays.length === 0 || strays.length > STRAY.mostShare * model.complement.pivots.length)
      return { gain, far, isFull: this.damping <= FULL_DAMPING };
    for (const point of strays)
      caution.set(model.nodeOf[point], STRAY.caution * (caution.get(model.nodeOf[point]) ?? 1));
    return { gain: gainAt(model.retryWithout(strays)), far, isFull: false };
  }

  /** Whether these are only points, which are so little above the mean that their renewal can wait for the next update. */
  private canWait(far: readonly number[], cost: number, tolerance: number): boolean {
    const { edges, degreeOf } = this.model;
    let surplus = 0;
    for (const vertex of far) {
      if (!isPointType(this.store.vertices.type(vertex))) return false;
      surplus += Math.max(0, this.chi2Of(vertex) - (degreeOf[vertex] * cost) / edges.count);
    }
    return surplus <= WAITING_SURPLUS * tolerance * cost;
  }

  /** As of the last evaluation. */
  private chi2Of(vertex: number): number {
    const { edges } = this.model;
    return this.incidence.of(vertex).reduce((sum, edge) => sum + (edges.has(edge) ? edges.chi2(edge) : 0), 0);
  }

  private dampingOf(pivot: number): number {
    const caution = this.caution.get(pivot) ?? 1;
    if (caution > STRAY.relief) this.caution.set(pivot, caution / STRAY.relief);
    else if (caution > 1) this.caution.delete(pivot);
    return Math.max(LEAST_POINT_DAMPING, POINT_SHARE * this.damping) * caution;
  }

  /** Brings the complement up to date with the arrivals and the moved vertices, or with `all`. */
  private renew(arrivals: readonly number[], counts: { relinearized: number; refactored: number }, all: boolean) {
    const { model, moved } = this;
    const { complement } = model;
    const stale = all ? [] : this.staleEdges();
    const touched = [...arrivals, ...stale];
    const before = this.pivotsOf(touched);
    const isWhole = all || before.weight > MOST_CHANGED_SHARE * model.edges.count;
    if (isWhole) complement.clear();
    else {
      complement.withdraw(before.pivots);
      model.linearize(stale, -1);
    }
    const renewed = isWhole ? model.vertices : moved.items;
    for (const vertex of renewed) model.recentre(vertex);
    counts.relinearized += renewed.length;
    moved.clear();
    for (const edge of arrivals) model.addEdge(edge);

    const { cost } = model.evaluate();
    model.edges.reweigh(isWhole ? undefined : touched);
    model.linearize(isWhole ? undefined : touched);
    const pivots = isWhole ? complement.pivots : this.pivotsOf(touched).pivots;
    complement.eliminate(pivots, (pivot) => this.dampingOf(pivot));
    counts.refactored += pivots.length + complement.kept.length;
    return { cost, isWhole };
  }

  private staleEdges(): number[] {
    const { model } = this;
    const stale = new IndexSet();
    for (const vertex of this.moved.items) {
      for (const edge of this.incidence.of(vertex)) if (model.edges.has(edge)) stale.add(edge);
    }
    for (const edge of model.edges.misweighted()) stale.add(edge);
    return stale.items;
  }

  /** The nodes of those of the edges' points that have one, and how many edges these have. */
  private pivotsOf(edges: readonly number[]): { pivots: number[]; weight: number } {
    const { store, model } = this;
    const isSeen = new Uint8Array(store.vertices.slots.end);
    const pivots = [];
    let weight = 0;
    for (const edge of edges) {
      const point = store.edges.end(edge, POINT);
      if (isSeen[point] || !(model.nodeOf[point] > NO_NODE) || !isPointType(store.vertices.type(point))) continue;
      isSeen[point] = 1;
      pivots.push(model.nodeOf[point]);
      weight += model.degreeOf[point];
    }
    return { pivots, weight };
  }

  private dampCameras(held: number): void {
    const { arena, kept } = this.model.complement;
    for (const node of kept) {
      const size = arena.i32[(node + NODE.size) >>> 2];
      for (let at = 0; at < size; at++) {
        const multiple = node === this.model.nodeOf[held] && at < Pose3.dimension ? PINNED : this.damping;
        arena.f64[((node + NODE.damping) >>> 3) + at] =
          multiple * arena.f64[((node + NODE.block) >>> 3) + at * (size + 1)];
      }
    }
  }

  /**
   * The vertices that the solution takes so far from where they are linearised that the square of the model's error
   * may pass `allowance`. A vertex that moves its pixels by m makes an error of about m² / f, for a focal length f.
   */
  private movedFar(allowance: number): number[] {
    const { vertices, nodeOf, degreeOf, complement } = this.model;
    const limit = LENIENCE * this.focalLength() * Math.sqrt(allowance);
    return vertices.filter(
      (vertex) =>
        nodeOf[vertex] !== NO_NODE &&
        complement.energyOf(nodeOf[vertex], !isPointType(this.store.vertices.type(vertex))) > limit * degreeOf[vertex],
    );
  }

  /** In standard deviations of a pixel. Half an angle of a camera's turn moves each of its pixels by twice that. */
  private focalLength(): number {
    const { vertices, nodeOf, degreeOf, complement } = this.model;
    let [sum, count] = [0, 0];
    for (const vertex of vertices) {
      const { pose, dimension } = this.store.vertices.type(vertex);
      if (!pose || nodeOf[vertex] === NO_NODE) continue;
      sum += complement.arena.f64[((nodeOf[vertex] + NODE.block) >>> 3) + 3 * (dimension + 1)];
      count += degreeOf[vertex];
    }
    return count === 0 ? 0 : Math.sqrt(sum / count) / 2;
  }
}
