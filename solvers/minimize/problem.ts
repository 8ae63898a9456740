import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { eliminationSteps } from '../../factor/cholesky/analyze.ts';
import type { GraphStore } from '../../graph/store.ts';
import { chooseLinearSolver } from '../linear/choose.ts';
import type { LinearSolver } from '../linear/linear-solver.ts';
import { NormalEquations } from '../linear/normal-equations.ts';
import { Objective, type LossOf } from '../linear/objective.ts';
import type { Posing } from '../structure/diagnose.ts';
import { adjustBundle } from './bundle/adjust.ts';
import type { Method, SolverName } from './method.ts';
import { minimize, type Outcome, type Run } from './minimize.ts';
import { Dogleg } from './policies/dogleg.ts';
import { GaussNewton } from './policies/gauss-newton.ts';
import { LevenbergMarquardt } from './policies/levenberg-marquardt.ts';
import type { PolicyClass } from './policies/policy.ts';
import { watchedGaussNewton } from './watchdog.ts';

const POLICIES = { gn: GaussNewton, lm: LevenbergMarquardt, dogleg: Dogleg } satisfies Record<SolverName, PolicyClass>;

/** A part of a graph, ready to be evaluated. It is ordered and analysed when it is first minimised, and only then. */
export class Problem {
  readonly posing: Posing;
  readonly objective: Objective;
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

  /** Goes on from the objective's states, and saves the result in the store. */
  *minimize(method: Method): Run<Outcome> {
    const { equations, linear } = (this.system ??= this.analyze(method));
    const outcome = yield* this.run(equations, linear, method);
    this.objective.states.save();
    return outcome;
  }

  /**
   * If `minimize` will use one plain factor, `work` gets the free vertices in its order of elimination, and its memory
   * to allocate from. A factor that would not fit is refused before `work` begins.
   */
  withIdleFactor(method: Method, work: (order?: Int32Array) => void): void {
    const { cholesky } = (this.system ??= this.analyze(method)).linear;
    if (!cholesky) return work();
    const order = new Int32Array(this.posing.free.length);
    eliminationSteps(cholesky.plan).forEach((step, variable) => (order[step] = this.posing.free[variable]));
    cholesky.lendMemory(() => work(order));
  }

  private run(equations: NormalEquations, linear: LinearSolver, method: Method): Run<Outcome> {
    const { bundle } = this.posing;
    if (bundle && method.solver !== 'gn') return adjustBundle(equations, linear, bundle, method);
    if (!method.solver) return watchedGaussNewton(equations, linear, method);
    return minimize(equations, new POLICIES[method.solver](equations, linear), method);
  }

  private analyze(method: Method) {
    const equations = new NormalEquations(this.objective);
    const linear = method.makeLinear?.(equations) ?? chooseLinearSolver(equations, this.posing.roots, method);
    return { equations, linear };
  }
}
