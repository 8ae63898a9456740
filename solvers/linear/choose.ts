/** Chooses how the normal equations are solved, by the work that each way is predicted to take. */

import { entryCount } from '../../factor/schur/pattern.ts';
import {
  bindPlan,
  eliminationWork,
  planPartition,
  planSchur,
  planSparseCholesky,
  SCHUR_ORDERINGS,
  type DirectPlan,
  type SchurOrdering,
} from '../../factor/schur/plan.ts';
import { CheckedSolver } from './checked.ts';
import { CholeskySolver, DirectSolver } from './direct.ts';
import { undeterminedIn } from './holds.ts';
import { IterativeSolver } from './iterative.ts';
import { rootGroups, type LinearSolver } from './linear-solver.ts';
import type { NormalEquations } from './normal-equations.ts';
import { PreconditionedSolver } from './preconditioned.ts';
import { QrSolver } from './qr.ts';
import { splitByType, type Split } from './split.ts';

export const LINEAR_SOLVERS = ['auto', 'cholesky', 'qr', 'schur', 'pcg'] as const;

export interface LinearOptions {
  /**
   * How each step's linear system is solved: by a sparse Cholesky or QR factor, through a Schur complement, or by
   * conjugate gradients. `auto`, the default, takes whichever is predicted to be the least work, and goes over to QR if
   * that loses precision.
   */
  readonly linear?: (typeof LINEAR_SOLVERS)[number];
  /**
   * What `linear: 'schur'` eliminates: whole vertex types (`guided`), a maximal independent set (`mis`), or independent
   * cliques (`amics`). Unless given, whichever is predicted to be the least work.
   */
  readonly schurOrdering?: SchurOrdering;
  /** How many complements `linear: 'schur'` nests. Unless given, as many as are predicted to pay. */
  readonly schurLevels?: number;
}

/**
 * Where the kept nodes have this many times the links of the pivots, any fill-reducing order would take the pivots
 * first, and the complement's kernels do that with less work than fronts. No other plan needs to be made.
 */
const DOMINANT = 4;
/** The iterations of conjugate gradients in a late step of a large bundle problem, and the cost of an entry in each. */
const EXPECTED_ITERATIONS = 200;
const ENTRY_COST = 16;
/** Below this, a step takes a fraction of a second, and an exact one is worth more than a quick one. */
const LEAST_ITERATIVE_WORK = 1e10;

/** `isExact` asks for each step to the last digit, and not only for the minimum. */
export function chooseLinearSolver(
  equations: NormalEquations,
  roots: Int32Array,
  options: LinearOptions,
  isExact = false,
): LinearSolver {
  const { linear = options.schurOrdering || options.schurLevels ? 'schur' : 'auto' } = options;
  if (linear === 'qr') return new QrSolver(equations, roots);
  const solver = ofNormalEquations(equations, roots, { ...options, linear }, isExact);
  return solver instanceof DirectSolver ? new CheckedSolver(equations, roots, solver, linear === 'auto') : solver;
}

function ofNormalEquations(
  equations: NormalEquations,
  roots: Int32Array,
  options: LinearOptions,
  isExact: boolean,
): LinearSolver {
  const { linear, schurOrdering, schurLevels } = options;
  const hasOneKind = equations.objective.store.vertices.tables.length === 1;
  if (linear === 'cholesky' || (linear === 'auto' && hasOneKind)) {
    // An iteration would move an undetermined vertex anywhere, since that leaves no residual.
    const mayIterate =
      linear === 'auto' && !isExact && undeterminedIn(equations.objective.selection, roots).length === 0;
    return new (mayIterate ? PreconditionedSolver : CholeskySolver)(equations, roots);
  }

  const system = new System(equations, roots, schurLevels);
  if (linear === 'pcg') return system.iterative();
  if (linear === 'auto') return system.cheapest();
  if (schurOrdering) return system.direct(system.plan(schurOrdering));
  const { guided, dominance } = system;
  const orderings =
    dominance >= DOMINANT ? ['guided' as const] : SCHUR_ORDERINGS.slice(guided.pivots.length > 0 ? 0 : 1);
  return system.direct(leastWork(orderings.map((ordering) => system.plan(ordering))));
}

/** The solvers that some normal equations can have. */
class System {
  readonly source: Split['source'];
  readonly guided: Split['guided'];
  /** The links of a kept node over those of a pivot, on average. */
  readonly dominance: number;
  private readonly equations: NormalEquations;
  private readonly groups: Int32Array;
  private readonly levels: number | undefined;

  constructor(equations: NormalEquations, roots: Int32Array, levels?: number) {
    ({ source: this.source, guided: this.guided } = splitByType(equations));
    this.dominance = this.guided.pivots.length / Math.max(1, this.guided.kept.length);
    this.equations = equations;
    this.groups = rootGroups(equations, roots);
    this.levels = levels;
  }

  plan(ordering: SchurOrdering): DirectPlan {
    const options = { ordering, levels: this.levels, groups: this.groups };
    return ordering === 'guided' ? planPartition(this.guided, options) : planSchur(this.source, options);
  }

  direct(plan: DirectPlan): LinearSolver {
    return new DirectSolver('cholesky' in plan ? 'cholesky' : 'schur', bindPlan(plan, this.source), this.equations.rhs);
  }

  iterative(): LinearSolver {
    return new IterativeSolver(this.guided, this.source, this.equations.rhs);
  }

  cheapest(): LinearSolver {
    if (this.dominance < DOMINANT) {
      const cholesky = planSparseCholesky(this.source, this.groups);
      const mayWin = this.guided.pivots.length > 0 && 2 * eliminationWork(this.guided) < cholesky.work;
      return this.direct(mayWin ? leastWork([cholesky, this.plan('guided')]) : cholesky);
    }
    const limit = Math.max(LEAST_ITERATIVE_WORK, EXPECTED_ITERATIONS * ENTRY_COST * entryCount(this.source));
    const plan = eliminationWork(this.guided) < limit ? this.plan('guided') : undefined;
    return plan && plan.work < limit ? this.direct(plan) : this.iterative();
  }
}

function leastWork(plans: readonly DirectPlan[]): DirectPlan {
  return plans.reduce((best, plan) => (plan.work < best.work ? plan : best));
}
