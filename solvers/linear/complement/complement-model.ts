import { NODE } from '../../../factor/schur/growing.ts';
import type { Incidence } from '../../../graph/incidence.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { entryKinds } from '../../../graph/symmetry/motions.ts';
import { joinedPins } from '../../structure/pins.ts';
import { PINNED } from '../holds.ts';
import { floorLens, POINT_SHARE } from '../lens-floor.ts';
import type { Effort, LinearModel, Solving, Trial } from '../linear-model.ts';
import type { Score } from '../objective.ts';
import type { BundleModel } from './model.ts';
import { Renewal } from './renewal.ts';

/** With more damping than this, a small gain says nothing. */
const FULL_DAMPING = 1e-5;
/** With less, points near the line of travel jump about; with more, distant ones cannot pass infinity. */
const LEAST_POINT_DAMPING = 1e-7;
/** In tolerances. Much of a point's chi2 above the mean is there at the minimum too. */
const WAITING_SURPLUS = 3;
/** The multiples of its diagonal with which a point that has strayed steps again. */
const RETRIES = [1e-3, 1e-5, 1e-7];
/** The bound on the linear model's error is a loose one. The bundle benchmark chose this factor on it. */
const LENIENCE = 3;
/** Exact data does not chase rounding. */
const LEAST_MEAN = 1e-10;

/** A point strays if its chi2 rises above `factor` times its own and so many `means` of an edge. */
const STRAY = { factor: 2, means: 20 };

/** The entries of a vertex's increment that are held. */
export type PinOf = (vertex: number) => readonly number[] | undefined;

/**
 * A kept Schur complement, in which only the points that are new or have moved are renewed. The damping pulls the cameras
 * towards where they are linearised.
 */
export class ComplementModel implements LinearModel {
  readonly renewal: Renewal;
  /** Since it was last reset. */
  effort: Effort = { relinearized: 0, refactored: 0 };
  private readonly store: GraphStore;
  private readonly model: BundleModel;
  private arrivals: readonly number[] = [];
  private pins: PinOf = () => undefined;
  private tolerance = 0;
  private hasFailed = false;
  /** The most of its diagonal that a point's term has had added. */
  private multiple = 0;
  /** The last trial's score, and the vertices that it takes far from where they are linearised. */
  private tried = { score: { chi2: 0, cost: 0 }, far: [] as number[], strays: [] as number[] };

  constructor(store: GraphStore, incidence: Incidence, model: BundleModel) {
    this.store = store;
    this.model = model;
    this.renewal = new Renewal(incidence, model);
  }

  get score(): Score {
    return this.renewal.score;
  }

  /** `arrivals` are admitted edges that are to join. The entries in `pins` stay. */
  begin(arrivals: readonly number[], pins: PinOf, tolerance: number): void {
    [this.arrivals, this.pins, this.tolerance, this.hasFailed] = [arrivals, pins, tolerance, false];
  }

  allowance(tolerance: number): number {
    return tolerance * this.score.cost + LEAST_MEAN * this.model.edges.count;
  }

  /** It is within the least allowance. */
  noise(): number {
    return 0;
  }

  accept(): void {
    this.model.estimates.accept();
    this.renewal.score = this.tried.score;
    for (const vertex of this.tried.far) this.renewal.moved.add(vertex);
    for (const point of this.tried.strays) this.model.points.noteStray(this.model.pointOf[point]);
  }

  /** A stale model may lead nowhere but uphill, which a fresh one with enough damping cannot. */
  reject(): void {
    this.hasFailed = true;
  }

  /**
   * A point that the step makes far worse starts again with more damping, so that a few with hardly a baseline do not hold
   * up the rest. The points take steps of their own, which no one model predicts, so the gain stands for that.
   */
  // eslint-disable-next-line require-yield -- It solves on the CPU, so there is nothing to wait on.
  *try(damping: number): Solving<Trial> {
    const { model, tolerance } = this;
    // A term keeps the damping that it was formed with, and would go on holding its point back.
    const multiple = Math.max(LEAST_POINT_DAMPING, POINT_SHARE * damping);
    this.renewal.run(this.arrivals, this.hasFailed || multiple < this.multiple, multiple, this.effort);
    [this.arrivals, this.hasFailed, this.multiple] = [[], false, multiple];
    const { cost } = this.score;
    const { estimates, edges, complement, nodeOf, degreeOf } = model;
    const mean = Math.max(LEAST_MEAN, cost / edges.count);
    this.dampCameras(damping);
    complement.solve();
    // A vertex that moves its pixels by m makes an error of about m² / f in the linear model, for a focal length f.
    const focal = this.focalLength();
    const limit = LENIENCE * focal * Math.sqrt(tolerance * mean);
    const cameras = model.cameras.filter((camera) => complement.energyOf(nodeOf[camera]) > limit * degreeOf[camera]);
    const points = model.makeTrial(limit);
    let score = edges.evaluate(estimates.trial);
    const errors = points.map((point) => model.terms.chi2Of(point));
    const strays = this.straysAmong(points, errors, mean);
    if (strays.length > 0) {
      for (const point of strays) estimates.copy(point, estimates.trial, estimates.current);
      for (const own of RETRIES) model.improvePoints(model.terms.edgesOf(strays), estimates.trial, own);
      score = edges.evaluate(estimates.trial);
    }
    const usual = score.cost / edges.count;
    const surplus = errors.reduce((sum, chi2, at) => sum + Math.max(0, chi2 - degreeOf[points[at]] * usual), 0);
    const gain = cost - score.cost;
    const isFull = strays.length === 0 && damping <= FULL_DAMPING;
    // The renewal of a few points can wait for the next update.
    const canWait = gain >= 0 && cameras.length === 0 && surplus <= WAITING_SURPLUS * tolerance * score.cost;
    this.tried = { score, far: cameras.concat(points), strays };
    // No linear model holds while views are off by a radian.
    const isSettled =
      isFull && canWait && !(score.cost / edges.count > focal ** 2 && focal > 0) && edges.misweighted().length === 0;
    return { slope: Math.abs(gain), predicted: Math.abs(gain), gain, isFull, isSettled };
  }

  /** `errors` are the points' chi2 in the trial, and their edges' records are left with those. */
  private straysAmong(points: readonly number[], errors: readonly number[], mean: number): number[] {
    const { estimates, edges, terms } = this.model;
    const isWorse = (at: number, before: number) => !(errors[at] <= STRAY.factor * before + STRAY.means * mean);
    const suspects = terms.edgesOf(points.filter((_, at) => isWorse(at, 0)));
    edges.run(suspects, 'evaluate', estimates.current);
    const strays = points.filter((point, at) => isWorse(at, 0) && isWorse(at, terms.chi2Of(point)));
    edges.run(suspects, 'evaluate', estimates.trial);
    return strays;
  }

  private dampCameras(damping: number): void {
    const { complement, cameras, nodeOf, arena } = this.model;
    for (const camera of cameras) {
      const [node, { f64 }] = [nodeOf[camera], arena];
      const [first, size] = [(node + NODE.damping) >>> 3, complement.sizeOf(node)];
      for (let at = 0; at < size; at++) f64[first + at] = complement.stiffness(node, at);
      floorLens(this.store.vertices, camera, f64, first);
      const pinned = joinedPins(this.pins(camera), this.store.vertices.held.get(camera));
      for (let at = 0; at < size; at++) f64[first + at] *= pinned?.includes(at) ? PINNED : damping;
    }
  }

  /** In standard deviations of a pixel. Half an angle of a camera's turn moves each of its pixels by twice that. */
  private focalLength(): number {
    const { cameras, nodeOf, degreeOf, complement } = this.model;
    let [sum, count] = [0, 0];
    for (const camera of cameras) {
      const turn = entryKinds(this.store.vertices.type(camera)).indexOf('turn');
      if (turn < 0) continue;
      sum += complement.stiffness(nodeOf[camera], turn);
      count += degreeOf[camera];
    }
    return count === 0 ? 0 : Math.sqrt(sum / count) / 2;
  }
}
