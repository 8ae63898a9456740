import { SolveError } from '../../graph/errors.ts';
import { IndexSet } from '../../blockmatrix/wasm/index-set.ts';
import { FREE, type Linearization } from '../linear/resumed/linearization.ts';
import { shortenStep } from './shorten-step.ts';
import { Watch } from '../linear/resumed/watch.ts';

// The thresholds are multiples of the *allowance*: the tolerance times the mean chi2 of an edge. The drift of all edges
// together may reach one allowance for each. The incremental benchmark chose the figures.

/** The squared move of a vertex that back-substitution need not pass on. */
const IGNORED_MOVE = 10;
/** The squared move of a vertex after which its edges are measured again. */
const WATCHED_MOVE = 100;
/** The drift that one edge may reach. */
const WORST_DRIFT = 300;
/** When a limit is passed, the edges above this share of it are linearised again, so that it is not soon passed again. */
const RENEWED_SHARE = 0.1;
/** The mean chi2 is taken to be within these bounds, so that exact data does not chase rounding, nor outliers excuse all. */
const LEAST_MEAN = 1e-8;
const MOST_MEAN = 1;
/** Below so many edges the allowance shrinks: their drifts may all raise chi2, and another iteration costs little. */
const FEW_EDGES = 100;
/** Up to so many vertices, back-substitution is cheap enough to be done in full. */
const SMALL_PROBLEM = 256;
/** A step cannot have gone uphill while the drift is below this share of chi2. */
const SAFE_DRIFT = 0.05;
/** A step may give back this share of what the update has gained. Turning a long stretch of the map needs that. */
const FORFEIT_SHARE = 0.5;
/** After so many iterations, everything that moves is linearised again. */
const SPARING_ITERATIONS = 3;
/** The drift that may be left where a part that is linearised again meets the rest. */
const BORDER_DRIFT = 1;

export interface SettleLimits {
  readonly iterations: number;
  readonly tolerance: number;
}

export interface Settlement {
  readonly status: 'converged' | 'iteration-limit' | 'stalled';
  readonly iterations: number;
  readonly relinearized: number;
  readonly refactored: number;
}

/**
 * Gauss-Newton with fluid relinearisation. After each solve, the edges of the vertices that moved are compared with
 * their linear models, and only those that have drifted are linearised again. That test has no unit, and it passes over
 * a part of the map that has merely been shifted. A step that would end above the update's start is halved.
 */
export class Settler {
  private readonly model: Linearization;
  private readonly watch: Watch;
  /** To be relinearised before the next solve, which may be the next update's. */
  private readonly unsettled = new IndexSet();

  constructor(model: Linearization) {
    this.model = model;
    this.watch = new Watch(model);
  }

  run(newest: readonly number[], { iterations: most, tolerance }: SettleLimits): Settlement {
    const { factor, errors } = this.model;
    let relinearized = 0;
    let refactored = 0;
    let lastShare = 1;
    let gained = 0;
    for (let iterations = 1; ; iterations++) {
      const end = (status: Settlement['status']) => ({ status, iterations, relinearized, refactored });
      relinearized += this.relinearize(tolerance);
      refactored += this.model.factorize(newest).variables;
      const before = this.allowance(tolerance);
      factor.solve(factor.variables.count <= SMALL_PROBLEM ? 0 : Math.sqrt(IGNORED_MOVE * before));
      const isFinite = this.watch.follow(Math.sqrt(WATCHED_MOVE * before));
      const culprits = isFinite ? this.drifted(tolerance) : [];
      if (!culprits) return end('converged');
      this.model.saveSolved();
      if (!isFinite) throw this.overflow();

      let share = 1;
      if (!(errors.drift.total < SAFE_DRIFT * errors.chi2.total)) {
        const slack = errors.count * this.allowance(tolerance) + FORFEIT_SHARE * Math.max(0, gained);
        const step = shortenStep(this.model, this.watch.allSolved(), slack);
        ({ share } = step);
        gained += step.gain;
      }
      // A stale model may lead nowhere but uphill, which a fresh one cannot.
      if (share === 0 && lastShare === 0) return end('stalled');
      lastShare = share;
      if (share < 1 || iterations >= SPARING_ITERATIONS) {
        for (let at = 0; at < factor.solved.count; at++) this.unsettled.add(factor.solved.variable(at));
      }
      for (const edge of culprits) this.unsettle(edge);
      if (iterations >= most) return end('iteration-limit');
    }
  }

  private allowance(tolerance: number): number {
    const { chi2, count } = this.model.errors;
    const mean = chi2.total / count;
    const share = Math.min(1, count / FEW_EDGES);
    return tolerance * (share * mean > LEAST_MEAN ? share * Math.min(mean, MOST_MEAN) : LEAST_MEAN);
  }

  private relinearize(tolerance: number): number {
    const { model, unsettled } = this;
    const listed = unsettled.items;
    unsettled.clear();
    for (const vertex of listed) if (model.mode(vertex) === FREE) unsettled.add(vertex);
    if (listed.length > 0) model.relinearizeAround(unsettled, BORDER_DRIFT * this.allowance(tolerance));
    const count = unsettled.items.length;
    unsettled.clear();
    return count;
  }

  /** The edges to linearise again, or nothing if the model still holds. Drift is smooth, so a sample can tell that. */
  private drifted(tolerance: number): number[] | undefined {
    const { errors } = this.model;
    const before = errors.drift.total;
    const { edges: sample, stride } = this.watch.sample();
    let { worst } = errors.measure(sample);
    let allowance = this.allowance(tolerance);
    const expected = errors.drift.total + (stride - 1) * Math.max(0, errors.drift.total - before);
    const holds = (total: number) => total <= errors.count * allowance && worst <= WORST_DRIFT * allowance;
    if (holds(expected)) return undefined;

    const rest = this.watch.all();
    worst = Math.max(worst, errors.measure(rest).worst);
    allowance = this.allowance(tolerance);
    if (holds(errors.drift.total)) return undefined;
    return errors.drift.total <= errors.count * allowance
      ? errors.driftedAbove(RENEWED_SHARE * WORST_DRIFT * allowance, sample.concat(rest))
      : errors.driftedAbove(RENEWED_SHARE * allowance);
  }

  private unsettle(edge: number): void {
    const { edges } = this.model.store;
    for (let position = 0; position < edges.arity(edge); position++) this.unsettled.add(edges.end(edge, position));
  }

  private overflow(): SolveError {
    const { store, factor } = this.model;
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
