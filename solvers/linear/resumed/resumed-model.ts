import { scaled } from '../../../blockmatrix/dense/rows.ts';
import { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';
import { SolveError } from '../../../graph/errors.ts';
import { isLinear } from '../../../graph/linearize.ts';
import { isPosition } from '../../../graph/symmetry/motions.ts';
import { isUnrestrained, MOST_GAIN, type Effort, type LinearModel, type Solving, type Trial } from '../linear-model.ts';
import type { Score } from '../objective.ts';
import { Pivoting } from '../pivoting.ts';
import { roundingCost, RoundingNoise } from '../rounding.ts';
import { FREE, type Linearization } from './linearization.ts';
import { LastStep } from './last-step.ts';
import { SlopeWatch } from './slope-watch.ts';
import { Watch } from './watch.ts';

// The thresholds are multiples of an edge's *share* of the allowance: the tolerance times the mean chi2. The drift of all
// edges together may reach the allowance. The incremental benchmark chose the figures.

/** The squared move of a vertex that back-substitution need not pass on. */
const IGNORED_MOVE = 10;
/** The squared move of a vertex after which its edges are measured again. */
const WATCHED_MOVE = 100;
/** The drift that one edge may reach. */
const WORST_DRIFT = 300;
/** When a limit is passed, the edges above this share of it are linearised again, so that it is not soon passed again. */
const RENEWED_SHARE = 0.1;
/** A sample that raises a doubt is followed by one of so many times its size. */
const SAMPLE_GROWTH = 4;
/** Drift that probes find is taken to go on over so many times their edges. */
const PROBE_WEIGHT = 8;
/** The drift that may be left where a part that is linearised again meets the rest. */
const BORDER_DRIFT = 1;
/** The square of the share by which a Jacobian may change unseen, in tolerances. */
const WORST_TILT = 10;
/** The mean bias that the edges may reach. */
const MEAN_BIAS = 5;
/** After a step that gains more for each edge, the next may gain more than is allowed, if it is not the update's first. */
const LAST_GAIN = 5;
/** The mean chi2 is taken to be within these bounds, so that exact data does not chase rounding, nor outliers excuse all. */
const LEAST_MEAN = 1e-8;
const MOST_MEAN = 1;
/** Below so many edges the allowance shrinks: their drifts may all raise chi2, and another iteration costs little. */
const FEW_EDGES = 100;
/** Up to so many vertices, back-substitution is cheap enough to be done in full. */
const SMALL_PROBLEM = 256;
/** A step cannot have gone uphill while the drift is below this share of chi2. */
const SAFE_DRIFT = 0.05;
/** What pinning an entry at a bound, or releasing it, must be worth with all else held. With the rest, it may be worth far more. */
const LEAST_EXCHANGE = 1e-6;
/** After so many iterations, everything that moves is linearised again. */
const SPARING_ITERATIONS = 3;

const SAFE: Trial = { slope: 0, predicted: 0, gain: 0, isFull: false, isSafe: true };
const SETTLED: Trial = { ...SAFE, isSettled: true };

/**
 * A resumed factor with fluid relinearisation. After each solve, the edges of the vertices that moved are compared with
 * their linear models, and only those that have drifted are linearised again. That test has no unit, and it passes over
 * a part of the map that has merely been shifted.
 */
export class ResumedModel implements LinearModel {
  /** Since it was last reset. */
  effort: Effort = { relinearized: 0, refactored: 0 };
  /** As it was last asked for. */
  rounding: RoundingNoise | undefined;
  private readonly terms: Linearization;
  private readonly watch: Watch;
  private readonly slopes: SlopeWatch;
  /** To be relinearised before the next solve, which may be the next update's. */
  private readonly unsettled = new IndexSet();
  /** The damped vertices, with their weights. */
  private readonly damped = new Map<number, readonly number[]>();
  /** The edges that the last step has taken too far from their linear models. */
  private drifted: readonly number[] = [];
  private newest: readonly number[] = [];
  private tolerance = 0;
  private solves = 0;
  /** Whether the edges' own curvature has shown, so that a step's drift alone says too little. */
  private isCurved = false;
  /** Whether all that the last step reached is to be linearised again. */
  private renewsAll = false;
  /** While it is marked: the estimates that it had then, of the vertices that have moved since. */
  private marked: Map<number, Float64Array> | undefined;
  private step: LastStep | undefined;

  constructor(terms: Linearization) {
    this.terms = terms;
    this.watch = new Watch(terms);
    this.slopes = new SlopeWatch(terms);
  }

  /** Robust edges count with their weights. */
  get score(): Score {
    const { chi2 } = this.terms.errors;
    return { chi2, cost: chi2 };
  }

  /** `newest` are the vertices where the next change is expected. */
  begin(newest: readonly number[], tolerance: number): void {
    this.newest = newest;
    this.tolerance = tolerance;
    this.solves = 0;
    this.isCurved = this.renewsAll = false;
  }

  /** Leaves the factor undamped. */
  end(): void {
    if (this.damped.size > 0) this.damp([], 0);
  }

  allowance(): number {
    return this.terms.errors.count * this.share();
  }

  noise(): number {
    const { store, factor, points, pins } = this.terms;
    const { solved, variables, heap } = factor;
    const noise = (this.rounding = new RoundingNoise());
    for (let at = 0; at < solved.count; at++) {
      const vertex = solved.variable(at);
      const [diagonal, first] = pins.entriesOf(vertex)
        ? [pins.stiffnessBeside(vertex), 0]
        : [variables.diagonal.values, variables.start(vertex)];
      const type = store.vertices.type(vertex);
      noise.add(vertex, roundingCost(type, heap.arena.f64, points.address(vertex) >>> 3, diagonal, first));
    }
    return noise.total;
  }

  // eslint-disable-next-line require-yield -- It solves on the CPU, so there is nothing to wait on.
  *try(damping: number): Solving<Trial> {
    const { terms } = this;
    const { factor, errors } = terms;
    const isFresh = this.renewsAll;
    const renewed = this.relinearize();
    if (damping > 0) this.damp(renewed, damping);
    this.effort.relinearized += renewed.length;
    const share = this.share();
    const isExact = this.solve(share);
    for (let at = 0; terms.onMove && at < factor.solved.count; at++) terms.onMove(factor.solved.variable(at));
    const isFinite = this.watch.follow(Math.sqrt(WATCHED_MOVE * share));
    const drifted = isFinite ? (this.findDrifted() ?? this.findTilted() ?? this.findBlocked(share)) : [];
    const isWary = this.isCurved || damping > 0 || this.marked !== undefined || !isExact;
    this.drifted = drifted ?? [];
    this.renewsAll = drifted !== undefined && ++this.solves >= SPARING_ITERATIONS;
    if (!drifted && !isWary) return SETTLED;
    terms.saveSolved();
    if (this.marked) this.mark();
    if (!isFinite) throw this.overflow();
    if (!isWary && !isFresh && errors.drift < SAFE_DRIFT * errors.chi2) return SAFE;

    this.step = new LastStep(terms, this.watch.allSolved());
    const { gain, predicted } = this.step.take(1);
    const squaredLength = this.step.squaredLength((vertex) =>
      damping > 0 ? this.damped.get(vertex) : this.weightsOf(vertex),
    );
    const slope = predicted - damping * squaredLength;
    const isFull = isExact && isUnrestrained(predicted - slope, Math.abs(predicted));
    const isSettled = !drifted && isFull && gain <= MOST_GAIN * slope;
    this.renewsAll ||= isWary && !isSettled;
    return { slope, predicted, gain, damping, squaredLength, isFull: isFull && isFresh, isSettled };
  }

  shorten(share: number): Trial {
    const { gain, predicted } = (this.step as LastStep).take(share);
    return { slope: predicted / (2 - share), predicted, gain, isFull: false };
  }

  mark(): void {
    const { factor, points } = this.terms;
    const marked = (this.marked ??= new Map<number, Float64Array>());
    for (let at = 0; at < factor.solved.count; at++) {
      const vertex = factor.solved.variable(at);
      if (!marked.has(vertex)) marked.set(vertex, points.movedBy(vertex, factor.variables.previous));
    }
    this.renewsAll = true;
  }

  unmark(goesBack: boolean): void {
    const { terms, marked } = this;
    this.marked = undefined;
    if (!goesBack || !marked) return;
    terms.relinearize([...marked.keys()], marked);
    terms.errors.measure(this.watch.all());
    for (const vertex of marked.keys()) this.unsettled.add(vertex);
  }

  accept(): void {
    const { store, factor } = this.terms;
    if (this.renewsAll) for (let at = 0; at < factor.solved.count; at++) this.unsettled.add(factor.solved.variable(at));
    for (const edge of this.drifted) {
      for (let at = 0; at < store.edges.arity(edge); at++) this.unsettled.add(store.edges.end(edge, at));
    }
  }

  /** A stale model may lead nowhere but uphill, which a fresh one cannot. */
  reject(): void {
    this.step?.take(0);
    this.renewsAll = true;
    this.accept();
  }

  /** Solves within the bounds. Returns false if it has given up, and cut the last solution off at them. */
  private solve(share: number): boolean {
    const { factor, activeSet, store } = this.terms;
    for (let pivoting: Pivoting | undefined; ; factor.undoSolve()) {
      this.effort.refactored += this.terms.factorize(this.newest, this.tolerance).variables;
      factor.solve(factor.variables.count <= SMALL_PROBLEM ? 0 : Math.sqrt(IGNORED_MOVE * share));
      const wrong = store.vertices.bounds.size > 0 ? activeSet.findWrong(LEAST_EXCHANGE * share) : [];
      const exchanged = wrong.length > 0 ? (pivoting ??= new Pivoting()).choose(wrong) : wrong;
      for (const exchange of exchanged) activeSet.exchange(exchange);
      if (exchanged.length > 0) continue;
      activeSet.confine();
      return wrong.length === 0;
    }
  }

  private share(): number {
    const { chi2, count } = this.terms.errors;
    const mean = chi2 / count;
    const share = Math.min(1, count / FEW_EDGES);
    return this.tolerance * (share * mean > LEAST_MEAN ? share * Math.min(mean, MOST_MEAN) : LEAST_MEAN);
  }

  /** Returns the vertices whose points it has moved. */
  private relinearize(): readonly number[] {
    const { terms, unsettled } = this;
    const listed = unsettled.items;
    if (listed.length === 0) return listed;
    unsettled.clear();
    for (const vertex of listed) if (terms.mode(vertex) === FREE) unsettled.add(vertex);
    terms.relinearizeAround(unsettled, BORDER_DRIFT * this.share());
    const renewed = unsettled.items;
    unsettled.clear();
    return renewed;
  }

  /** Damping pulls a vertex to its point, so only those are damped whose point is their estimate. */
  private damp(vertices: readonly number[], damping: number): void {
    const { factor } = this.terms;
    for (const vertex of this.damped.keys()) factor.setDamping(vertex, undefined);
    this.damped.clear();
    for (const vertex of vertices) {
      const weights = this.weightsOf(vertex);
      factor.setDamping(vertex, scaled(weights, damping));
      this.damped.set(vertex, weights);
    }
  }

  /** H's diagonal. A position has one weight for all axes, or an axis along which it is flat would not be damped at all. */
  private weightsOf(vertex: number): number[] {
    const diagonal = this.terms.activeSet.stiffnessOf(vertex);
    const isRound = isPosition(this.terms.store.vertices.type(vertex)) && !this.terms.pins.entriesOf(vertex);
    return isRound ? diagonal.fill(Math.max(...diagonal)) : diagonal;
  }

  /** The edges to linearise again, or nothing if the model still holds. Drift is smooth, so a sample can tell that. */
  private findDrifted(): number[] | undefined {
    const { errors } = this.terms;
    const chi2Before = errors.chi2;
    this.watch.selectChanged();
    let worst = errors.measureFresh();
    // An even sample would miss a small loop that has been bent, so that is probed for.
    const unprobed = errors.drift;
    if (this.watch.stride > 1) this.watch.selectProbes(this.newest);
    worst = Math.max(worst, errors.measureFresh());
    const probed = Math.max(0, errors.drift - unprobed);
    let share = this.share();
    const holds = (total: number) => total <= errors.count * share && worst <= WORST_DRIFT * share;
    const isBiased = () =>
      Math.abs(errors.bias) > MEAN_BIAS * errors.count * share ||
      (this.solves > 0 && chi2Before - errors.chi2 > LAST_GAIN * errors.count * share);
    // A sample that raises a doubt is followed by a larger one, and the last has all suspects.
    for (let stride = this.watch.stride; ; stride = Math.ceil(stride / SAMPLE_GROWTH)) {
      const before = errors.drift;
      this.watch.selectSample(stride);
      worst = Math.max(worst, errors.measureFresh());
      share = this.share();
      const unseen = (stride - 1) * Math.max(0, errors.drift - before) + Math.min(stride - 1, PROBE_WEIGHT) * probed;
      if (holds(errors.drift + unseen) && !isBiased()) return undefined;
      if (stride === 1) break;
    }

    if (holds(errors.drift)) {
      this.isCurved = true;
      return errors.biased(RENEWED_SHARE * MEAN_BIAS * share);
    }
    return errors.drift <= errors.count * share
      ? errors.drifted(RENEWED_SHARE * WORST_DRIFT * share, true)
      : errors.drifted(RENEWED_SHARE * share);
  }

  /** A Jacobian that is off by a share misses about the square of that share of its edge's chi2. */
  private findTilted(): number[] | undefined {
    const edges = this.slopes.changedEdges(Math.sqrt(WORST_TILT * this.tolerance));
    this.isCurved ||= edges.length > 0;
    return edges.length > 0 ? edges : undefined;
  }

  /**
   * Drift shows only along entries that move. With a·sin(b) and b at a bound, a can change its sign unseen, and with it the
   * pull on b. So a vertex that moves along a bound is linearised again, for which any one of its curved edges will do.
   */
  private findBlocked(share: number): number[] | undefined {
    const { activeSet, incidence, store } = this.terms;
    if (store.vertices.bounds.size === 0) return undefined;
    const isCurved = (edge: number) => this.terms.term(edge) !== undefined && !isLinear(store.edges.type(edge));
    const edges = activeSet
      .movedBeyond(IGNORED_MOVE * share)
      .flatMap((vertex) => incidence.of(vertex).findLast(isCurved) ?? []);
    return edges.length > 0 ? edges : undefined;
  }

  private overflow(): SolveError {
    const { store, factor } = this.terms;
    let at = 0;
    while (Number.isFinite(factor.solved.step(at))) at++;
    const vertex = factor.solved.variable(at);
    const advice = 'Check the measurements and the information of its edges.';
    return new SolveError(
      `The step of ${store.describeVertex(vertex)} overflows. ${advice}`,
      store.placeOfVertex(vertex),
    );
  }
}
