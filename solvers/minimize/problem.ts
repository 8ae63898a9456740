import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Plan } from '../../factor/cholesky/analyze.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import type { GraphStore } from '../../graph/store.ts';
import { ignoresShifts, invarianceOf } from '../../graph/symmetry/invariance.ts';
import { chooseLinearSolver } from '../linear/choose.ts';
import type { LinearSolver } from '../linear/linear-solver.ts';
import { resolutionWarning } from '../linear/lost-precision.ts';
import { NormalEquations } from '../linear/normal-equations.ts';
import { Objective, type LossOf } from '../linear/objective.ts';
import type { Posing } from '../structure/diagnose.ts';
import { BatchModel } from '../linear/batch-model.ts';
import { adjustBundle } from './adjust-bundle.ts';
import type { Method } from './method.ts';
import { minimize, type Limits, type Outcome, type Run } from './minimize.ts';
import { Careful } from './policies/careful.ts';
import { Dogleg } from './policies/dogleg.ts';
import { gaussNewton } from './policies/gauss-newton.ts';
import { LevenbergMarquardt } from './policies/levenberg-marquardt.ts';
import { racedFit } from './race.ts';
import { FITTING, leavingSaddles } from './saddles.ts';
import { ROUNDED } from './stopping.ts';
import { watchedGaussNewton } from './watchdog.ts';

/** Plain Gauss-Newton may come to rest at a worse minimum than its start, but not at so many times its cost. */
const DIVERGED = 10;
/** Beyond this, a few roundings of a coordinate add up to a thousandth. */
const COARSE = 1e11;

/** The fronts of a problem's factor, and the vertex of each of their variables. */
export interface KnownOrder {
  readonly plan: Plan;
  readonly vertices: Int32Array;
}

/** A part of a graph, ready to be evaluated. It is ordered and analysed when it is first minimised, and only then. */
export class Problem {
  readonly posing: Posing;
  readonly objective: Objective;
  private model: BatchModel | undefined;
  private system?: { readonly equations: NormalEquations; readonly linear: LinearSolver };

  constructor(arena: Arena, store: GraphStore, posing: Posing, lossOf?: LossOf) {
    this.posing = posing;
    this.objective = new Objective(arena, store, posing);
    if (lossOf) this.objective.setLosses(lossOf);
  }

  /** Undefined until it is first minimised. */
  get linear(): LinearSolver | undefined {
    return this.system?.linear;
  }

  /** Where the last run has lost precision. */
  get warnings(): readonly string[] {
    const vertex = this.model?.rounding?.unresolved;
    const own = this.linear?.warnings ?? [];
    return own.length > 0 || vertex === undefined ? own : [resolutionWarning(this.objective.store, vertex)];
  }

  /** Goes on from the objective's states, and saves the result in the store. */
  *minimize(method: Method): Run<Outcome> {
    const { equations, linear } = (this.system ??= this.analyze(method));
    const outcome = yield* this.run(equations, linear, { ...method, keepsSolved: true });
    const { states } = this.objective;
    states.save();
    const isCoarse = outcome.reason === ROUNDED && outcome.cost > FITTING && this.hasPoseBeyond(COARSE);
    return isCoarse
      ? { ...outcome, status: 'stalled', reason: 'the estimates are too large for a step to change them' }
      : outcome;
  }

  /**
   * If `minimize` will use one plain factor, `work` gets its order, and the memory of factor and matrix. What `work` allocates
   * is freed after it. A factor that would not fit is refused before `work` begins.
   */
  withIdleFactor<Result>(method: Method, work: (known?: KnownOrder) => Result): Result {
    const { arena } = this.objective;
    const { equations, linear } = (this.system ??= this.analyze(method));
    const { cholesky } = linear;
    if (!cholesky) return arena.temporarily(work);
    const known = { plan: cholesky.plan, vertices: this.posing.free };
    return cholesky.lendMemory(() => equations.lendMemory(() => arena.temporarily(() => work(known))));
  }

  private *run(equations: NormalEquations, linear: LinearSolver, method: Method): Run<Outcome> {
    const { solver, isGauge } = method;
    const { bundle, free } = this.posing;
    const model = (this.model = new BatchModel(equations, linear));
    const { score } = model;
    if (free.length === 0) return { ...score, status: 'converged', reason: 'no vertex is free to move', iterations: 0 };
    if (bundle && solver !== 'gn') return yield* adjustBundle(model, bundle, method);
    if (solver !== 'gn') {
      const descend = (limits: Limits) => this.descend(model, solver, limits);
      return yield* isGauge ? leavingSaddles(model, descend, method, isGauge) : descend(method);
    }
    const outcome = yield* minimize(model, gaussNewton(model), method);
    return outcome.status === 'converged' && outcome.cost > DIVERGED * score.cost + 1
      ? { ...outcome, status: 'stalled', reason: 'the steps have diverged, to far above the starting cost' }
      : outcome;
  }

  private descend(model: BatchModel, solver: Method['solver'], limits: Limits): Run<Outcome> {
    if (solver === 'dogleg') return minimize(model, new Dogleg(model), limits);
    const isMap = this.objective.batches.some(({ table }) => makesMap(table.type));
    if (!isMap) return solver ? minimize(model, new Careful(model), limits) : racedFit(model, limits);
    return solver ? minimize(model, new LevenbergMarquardt(model), limits) : watchedGaussNewton(model, limits);
  }

  /** In the store. */
  private hasPoseBeyond(limit: number): boolean {
    const { vertices } = this.objective.store;
    const isBeyond = (entry: number) => Math.abs(entry) > limit;
    return this.posing.free.some((vertex) => vertices.type(vertex).pose && vertices.estimate(vertex).some(isBeyond));
  }

  private analyze(method: Method) {
    const equations = new NormalEquations(this.objective);
    const linear =
      method.makeLinear?.(equations) ??
      chooseLinearSolver(equations, this.posing.roots, method, method.solver === 'gn');
    return { equations, linear };
  }
}

/** Whether it joins a pose to another, or to a landmark, wherever they are. */
function makesMap(type: EdgeType): boolean {
  if (type.vertices.length < 2 || !type.vertices.some(({ pose }) => pose)) return false;
  return type.marginal !== undefined || ignoresShifts(invarianceOf(type));
}
