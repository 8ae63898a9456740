import { Arena } from '../blockmatrix/wasm/arena.ts';
import { InputError, located } from '../graph/errors.ts';
import type { Graph } from '../graph/graph.ts';
import type { GraphStore } from '../graph/store.ts';
import { NO_VERTEX } from '../graph/vertex-store.ts';
import { firstWithoutEstimate } from './chi2.ts';
import { chooseGauge } from './gauge.ts';
import { CholeskySolver } from './linear-solver.ts';
import { minimize, runToEnd, type Run, type Status } from './minimize.ts';
import { NormalEquations } from './normal-equations.ts';
import { Objective } from './objective.ts';
import { Dogleg } from './policies/dogleg.ts';
import { GaussNewton } from './policies/gauss-newton.ts';
import { LevenbergMarquardt } from './policies/levenberg-marquardt.ts';
import type { PolicyClass } from './policies/policy.ts';

const POLICIES = { gn: GaussNewton, lm: LevenbergMarquardt, dogleg: Dogleg } satisfies Record<string, PolicyClass>;

export interface OptimizeOptions {
  /** Gauss-Newton, Levenberg-Marquardt or Powell's dogleg. */
  readonly solver?: keyof typeof POLICIES;
  /** The most steps to take. 100 unless given. */
  readonly iterations?: number;
  /** Stop when a step would lower the cost by less than this share of it. 1e-10 unless given; 0 never stops early. */
  readonly tolerance?: number;
  readonly init?: 'auto' | 'file' | 'odometry' | 'tree' | 'chordal';
  /** Called after each step. Returning `false` ends the run there, with the status `aborted`. */
  readonly onIteration?: (iteration: Iteration) => unknown;
}

/** A step that the solver has taken. */
export interface Iteration {
  /** Counted from 1. */
  readonly iteration: number;
  readonly chi2: number;
  /** What is minimised: chi2, but with each edge's share passed through its robust kernel. */
  readonly cost: number;
  /** How many steps were proposed before one was good enough, that one included. */
  readonly tries: number;
  /** Since the call began. */
  readonly seconds: number;
  /** Levenberg-Marquardt's multiple of the diagonal. */
  readonly damping?: number;
}

/** How a call of `optimize` went. */
export interface Summary {
  readonly status: Status;
  /** Why it ended, in words. */
  readonly reason: string;
  /** At the graph's own estimates, or null if it lacked some. */
  readonly initialChi2: number | null;
  readonly chi2: number;
  readonly iterations: number;
  readonly seconds: number;
  readonly warnings: string[];
}

/** Moves the graph's estimates to the minimum of chi2. If it throws, they are as they were. */
export function optimize(graph: Graph, options: OptimizeOptions = {}): Summary {
  const began = performance.now();
  const seconds = () => (performance.now() - began) / 1000;
  const result = Arena.lend((arena) =>
    runToEnd(
      solve(arena, graph.store, options),
      ({ iteration, chi2, cost, tries, damping }) =>
        options.onIteration?.({ iteration, chi2, cost, tries, seconds: seconds(), damping }) !== false,
    ),
  );
  return { ...result, seconds: seconds() };
}

function* solve(arena: Arena, store: GraphStore, options: OptimizeOptions): Run<Omit<Summary, 'seconds'>> {
  const { solver = 'dogleg', iterations = 100, tolerance = 1e-10 } = options;
  if (!Object.hasOwn(POLICIES, solver)) throw new InputError(`There is no solver "${solver}".`);
  const missing = firstWithoutEstimate(store);
  if (missing !== NO_VERTEX) {
    throw new InputError(`${store.describeVertex(missing)} has no estimate.`, store.placeOfVertex(missing));
  }

  const gauge = chooseGauge(store);
  const objective = new Objective(arena, store, gauge);
  const initialChi2 = objective.evaluate().chi2;
  const equations = new NormalEquations(objective);
  const linear = new CholeskySolver(equations, gauge.roots);
  const outcome = yield* minimize(equations, new POLICIES[solver](equations, linear), { iterations, tolerance });
  objective.states.save();

  const warnings = [...new Set(linear.held().map(({ variable }) => gauge.free[variable]))].map((vertex) =>
    located(`${store.describeVertex(vertex)} is not determined by its edges.`, store.placeOfVertex(vertex)),
  );
  const { status, reason, chi2 } = outcome;
  return { status, reason, initialChi2, chi2, iterations: outcome.iterations, warnings };
}
