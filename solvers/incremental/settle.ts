import { SolveError } from '../../graph/errors.ts';
import { IndexSet } from './index-set.ts';
import { FREE, type LinearModel } from './linear-model.ts';
import type { Prior } from './priors.ts';
import { Watch } from './watch.ts';

const T = globalThis as unknown as Record<string, number | undefined>;
// The thresholds are multiples of the *allowance*: the tolerance times the mean chi2 of an edge. The drift of all edges
// together may reach one allowance for each. The incremental benchmark chose the figures.

/** The squared move of a vertex that back-substitution need not pass on. */
const IGNORED_MOVE = T.IGNORED_MOVE ?? 10;
/** The squared move of a vertex after which its edges are measured again. */
const WATCHED_MOVE = T.WATCHED_MOVE ?? 100;
/** The drift that one edge may reach. */
const WORST_DRIFT = T.WORST_DRIFT ?? 300;
/** When a limit is passed, the edges above this share of it are linearised again, so that it is not soon passed again. */
const RENEWED_SHARE = T.RENEWED_SHARE ?? 0.1;
/** The mean chi2 is taken to be within these bounds, so that exact data does not chase rounding, nor outliers excuse all. */
const LEAST_MEAN = 1e-8;
const MOST_MEAN = 1;
/** Up to so many vertices, back-substitution is cheap enough to be done in full. */
const SMALL_PROBLEM = 256;
/** A step cannot have gone uphill while the drift is below this share of chi2. */
const SAFE_DRIFT = 0.05;
const SHORTEST_STEP = 2 ** -20;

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
 * a part of the map that has merely been shifted. A step that raises the cost is halved until it does not.
 */
export class Settler {
  private readonly model: LinearModel;
  private readonly watch: Watch;
  /** To be relinearised before the next solve, which may be the next update's. */
  private readonly unsettled = new IndexSet();

  constructor(model: LinearModel) {
    this.model = model;
    this.watch = new Watch(model);
  }

  run(newest: readonly number[], { iterations: most, tolerance }: SettleLimits): Settlement {
    const { factor, ledger } = this.model;
    let relinearized = 0;
    let refactored = 0;
    let lastShare = 1;
    for (let iterations = 1; ; iterations++) {
      const end = (status: Settlement['status']) => ({ status, iterations, relinearized, refactored });
      relinearized += this.relinearize();
      refactored += factor.factorize(newest).variables;
      const before = this.allowance(tolerance);
      factor.solve(factor.variables.count <= SMALL_PROBLEM ? 0 : Math.sqrt(IGNORED_MOVE * before));
      const isFinite = this.watch.follow(Math.sqrt(WATCHED_MOVE * before));
      const culprits = isFinite ? this.drifted(tolerance) : [];
      if (!culprits) return end('converged');
      this.model.saveSolved();
      if (!isFinite) throw this.overflow();

      const allowance = this.allowance(tolerance);
      const share =
        ledger.drift.total < SAFE_DRIFT * ledger.chi2.total ? 1 : this.shortenStep(ledger.count * allowance);
      // A stale model may lead nowhere but uphill, which a fresh one cannot.
      if (share === 0 && lastShare === 0) return end('stalled');
      lastShare = share;
      if (share < 1) for (let at = 0; at < factor.solved.count; at++) this.unsettled.add(factor.solved.variable(at));
      for (const edge of culprits) this.unsettle(edge);
      if (iterations >= most) return end('iteration-limit');
    }
  }

  private allowance(tolerance: number): number {
    const { chi2, count } = this.model.ledger;
    const mean = chi2.total / count;
    return tolerance * (mean > LEAST_MEAN ? Math.min(mean, MOST_MEAN) : LEAST_MEAN);
  }

  private relinearize(): number {
    const { model, unsettled } = this;
    const vertices = unsettled.items.filter((vertex) => model.role(vertex) === FREE);
    unsettled.clear();
    if (vertices.length > 0) model.relinearize(vertices);
    model.linkPriors();
    return vertices.length;
  }

  /** The edges to linearise again, or nothing if the model still holds. Drift is smooth, so a sample can tell that. */
  private drifted(tolerance: number): number[] | undefined {
    const { ledger } = this.model;
    const before = ledger.drift.total;
    const { edges: sample, stride } = this.watch.sample();
    let { worst } = ledger.measure(sample);
    let allowance = this.allowance(tolerance);
    const expected = ledger.drift.total + (stride - 1) * Math.max(0, ledger.drift.total - before);
    const holds = (total: number) => total <= ledger.count * allowance && worst <= WORST_DRIFT * allowance;
    if (holds(expected)) return undefined;

    const rest = this.watch.all();
    worst = Math.max(worst, ledger.measure(rest).worst);
    allowance = this.allowance(tolerance);
    if (holds(ledger.drift.total)) return undefined;
    return ledger.drift.total <= ledger.count * allowance
      ? ledger.driftedAbove(RENEWED_SHARE * WORST_DRIFT * allowance, sample.concat(rest))
      : ledger.driftedAbove(RENEWED_SHARE * allowance);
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

  /** Leaves the solution at the largest share of its last step that raises the cost by at most `slack`, and returns that share. */
  private shortenStep(slack: number): number {
    const { factor, ledger, priors } = this.model;
    const { solved, variables } = factor;
    this.watch.follow(0);
    const edges = this.watch.all();
    const entries: number[] = [];
    const touched = new Set<Prior>();
    for (let at = 0; at < solved.count; at++) {
      const vertex = solved.variable(at);
      for (let entry = 0; entry < variables.size(vertex); entry++) entries.push(variables.start(vertex) + entry);
      for (const prior of priors.of(vertex)) touched.add(prior);
    }
    const full = new Float64Array(entries.length);
    entries.forEach((entry, at) => (full[at] = factor.heap.arena.f64[(variables.solution.address >>> 3) + entry]));
    const costAt = (share: number) => {
      const [solution, previous] = [variables.solution.values, variables.previous.values];
      entries.forEach((entry, at) => (solution[entry] = (1 - share) * previous[entry] + share * full[at]));
      return ledger.measure(edges).cost + priors.cost(touched);
    };
    const limit = costAt(0) + slack;
    for (let share = 1; share >= SHORTEST_STEP; share /= 2) if (costAt(share) <= limit) return share;
    costAt(0);
    return 0;
  }
}
