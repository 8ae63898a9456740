import { NODE } from '../../../factor/schur/growing.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { entryKinds } from '../../../graph/symmetry/motions.ts';
import type { BundleModel } from '../../linear/complement/model.ts';
import { Renewal } from '../../linear/complement/renewal.ts';
import type { Score } from '../../linear/objective.ts';
import type { Incidence } from '../../../graph/incidence.ts';
import type { SettleLimits, Settlement } from '../settle.ts';
import { POINT_SHARE } from './adjust.ts';
import { FocalPrior } from './focal-prior.ts';
import { floorLens } from './lens-floor.ts';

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
/** A smaller tolerance than this, the default, weakens the pull on the focal lengths in proportion. */
const FULL_PULL_TOLERANCE = 1e-3;
const MOST_DAMPING = 1e4;
const DAMPING_RISE = 10;
const DAMPING_FALL = 3;
const PINNED = 1e30;
/** The bound on the linear model's error is a loose one. The bundle benchmark chose this factor on it. */
const LENIENCE = 3;
/** Exact data does not chase rounding. */
const LEAST_MEAN = 1e-10;

/**
 * A point strays if its chi2 rises above `factor` times its own and so many `means` of an edge, and unless more than
 * `mostShare` of all do.
 */
const STRAY = { factor: 2, means: 20, mostShare: 0.05 };

/** The entries of a vertex's increment that are held. */
export type PinOf = (vertex: number) => readonly number[] | undefined;

interface Trial {
  readonly score: Score;
  readonly gain: number;
  /** The cameras and the points that it takes far from where they are linearised. */
  readonly cameras: number[];
  readonly points: number[];
  /** By how much those points' chi2 is above the mean. */
  readonly surplus: number;
  /** Whether a small gain means that the minimum is near. */
  readonly isFull: boolean;
}

/** Levenberg-Marquardt on a kept Schur complement, in which only the points that are new or have moved are renewed. */
export class BundleSettler {
  readonly prior: FocalPrior;
  readonly renewal: Renewal;
  private readonly store: GraphStore;
  private readonly model: BundleModel;
  private damping = LEAST_DAMPING;

  constructor(store: GraphStore, incidence: Incidence, model: BundleModel) {
    this.store = store;
    this.model = model;
    this.prior = new FocalPrior(store, model);
    this.renewal = new Renewal(incidence, model);
  }

  /**
   * `arrivals` are admitted edges that are to join. The entries in `pins` stay. It counts on from an `earlier`
   * run of the same update.
   */
  run(arrivals: readonly number[], pins: PinOf, limits: SettleLimits, earlier?: Settlement): Settlement {
    const { model, renewal } = this;
    const { tolerance } = limits;
    const counts = { iterations: 0, relinearized: 0, refactored: 0, ...earlier };
    const begun = counts.iterations;
    if (model.edges.count + arrivals.length === 0) return { ...counts, status: 'converged' };
    this.damping = LEAST_DAMPING;
    for (let hasFailed = false, uphill = 0; ;) {
      const multiple = Math.max(LEAST_POINT_DAMPING, POINT_SHARE * this.damping);
      const isWhole = renewal.run(counts.iterations++ === begun ? arrivals : [], hasFailed, multiple, counts);
      const { cost } = renewal.score;
      const { score, gain, cameras, points, surplus, isFull } = this.step(cost, pins, tolerance);
      // A stale model may lead nowhere but uphill, which a fresh one with enough damping cannot.
      hasFailed = !(gain >= 0 || (-gain < UPHILL.share * cost && uphill++ < UPHILL.steps));
      if (!hasFailed) {
        model.estimates.accept();
        renewal.score = score;
        for (const vertex of cameras.concat(points)) renewal.moved.add(vertex);
        this.damping = Math.max(LEAST_DAMPING, this.damping / DAMPING_FALL);
      } else if (isWhole) this.damping *= DAMPING_RISE;
      const isSmall = Math.abs(gain) <= tolerance * cost + LEAST_MEAN * model.edges.count;
      // The renewal of a few points can wait for the next update.
      const canWait = gain >= 0 && cameras.length === 0 && surplus <= WAITING_SURPLUS * tolerance * score.cost;
      if (isFull && (isSmall || (canWait && model.edges.misweighted().length === 0))) {
        return { ...counts, status: 'converged' };
      }
      if (this.damping > MOST_DAMPING) return { ...counts, status: 'stalled' };
      if (counts.iterations >= limits.iterations) return { ...counts, status: 'iteration-limit' };
    }
  }

  /**
   * Solves, and leaves the result as the model's trial. A point that this makes far worse stays behind, and is damped
   * more from now on, so that a few with hardly a baseline do not hold up the rest.
   */
  private step(cost: number, pins: PinOf, tolerance: number): Trial {
    const { model, prior } = this;
    const { estimates, edges, complement, nodeOf, degreeOf } = model;
    const mean = Math.max(LEAST_MEAN, cost / edges.count);
    this.dampCameras(pins);
    prior.strength = mean * Math.min(1, tolerance / FULL_PULL_TOLERANCE);
    prior.solve();
    // A vertex that moves its pixels by m makes an error of about m² / f in the linear model, for a focal length f.
    const limit = LENIENCE * this.focalLength() * Math.sqrt(tolerance * mean);
    const cameras = model.cameras.filter((camera) => complement.energyOf(nodeOf[camera]) > limit * degreeOf[camera]);
    const points = model.makeTrial(limit);
    let score = edges.evaluate(estimates.trial);
    const errors = points.map((point) => model.terms.chi2Of(point));
    const strays = this.straysAmong(points, errors, mean);
    for (const point of strays) {
      model.points.noteStray(model.pointOf[point]);
      estimates.copy(point, estimates.trial, estimates.current);
    }
    if (strays.length > 0) score = edges.evaluate(estimates.trial);
    const usual = score.cost / edges.count;
    const surplus = errors.reduce((sum, chi2, at) => sum + Math.max(0, chi2 - degreeOf[points[at]] * usual), 0);
    const gain = cost + prior.cost(estimates.current) - score.cost - prior.cost(estimates.trial);
    return { score, gain, cameras, points, surplus, isFull: strays.length === 0 && this.damping <= FULL_DAMPING };
  }

  /** `errors` are the points' chi2 in the trial, and their edges' records are left with those. */
  private straysAmong(points: readonly number[], errors: readonly number[], mean: number): number[] {
    const { estimates, edges, terms, freePoints } = this.model;
    const isWorse = (at: number, before: number) => !(errors[at] <= STRAY.factor * before + STRAY.means * mean);
    const suspects = terms.edgesOf(points.filter((_, at) => isWorse(at, 0)));
    edges.run(suspects, 'evaluate', estimates.current);
    const strays = points.filter((point, at) => isWorse(at, 0) && isWorse(at, terms.chi2Of(point)));
    edges.run(suspects, 'evaluate', estimates.trial);
    return strays.length > STRAY.mostShare * freePoints.length ? [] : strays;
  }

  private dampCameras(pins: PinOf): void {
    const { complement, cameras, nodeOf, arena } = this.model;
    for (const camera of cameras) {
      const [node, { f64 }] = [nodeOf[camera], arena];
      const [first, size] = [(node + NODE.damping) >>> 3, complement.sizeOf(node)];
      for (let at = 0; at < size; at++) f64[first + at] = complement.stiffness(node, at);
      floorLens(this.store.vertices, camera, f64, first);
      for (let at = 0; at < size; at++) f64[first + at] *= pins(camera)?.includes(at) ? PINNED : this.damping;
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
