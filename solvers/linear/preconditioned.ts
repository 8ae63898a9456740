import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { FactorPreconditioner } from '../../factor/iterative/factor-preconditioner.ts';
import { CholeskySolver, type Review } from './direct.ts';
import type { NormalEquations } from './normal-equations.ts';

/** A factorisation that costs less than this, a tenth of a millisecond, is not worth saving. */
const LEAST_COST = 2e6;
/** An iteration's cost for each entry of the factor and of the matrix, in flops, as measured on ten public graphs. */
const ENTRY_COST = { factor: 15, matrix: 6 };
/**
 * With more flops than this for each entry of the factor, floats save more than their iterations cost. On the public
 * graphs, the two are level from 50 to 70, and floats save a third from 180 on.
 */
const HEAVY = { flopsPerEntry: 100, leastFlops: 2e7 };
/**
 * What a solve may leave to the next step: a share of its own gain, and of the cost. Near a minimum, an exact step
 * leaves from 1e-2 to 1e-5 of its gain as well. Floats blur the softest directions, which hides their gain, so they
 * have to do better. The share of the cost has the first steps move those directions, while that costs no extra step.
 */
const LEFT = { byDouble: 1e-2, bySingle: 1e-4, ofCost: 1e-8 };
/**
 * An iteration with an old factor leaves about the share of the cost that has been gained since. Beyond this share, the
 * iterations would look as if they converged, but miss the soft directions: w10000 then takes 14 steps for 4.
 */
const MOST_CHANGE = 3e-3;
/**
 * An old factor of floats gets as many iterations as this share of a factorisation in doubles pays for. After a change
 * below `slight`, it is the floats that slow them, and a new factor would do no better, so it gets them all.
 */
const OLD_SINGLE = { budget: 0.3, slight: 3e-4 };
/** A direction that a factor makes so many times too stiff has hardly been solved for, however little it would gain. */
const MOST_MISMATCH = 1e4;

/**
 * Spares factorisations. Where fill is heavy, it factorises in floats, and late steps use the factor of an earlier one.
 * Either is only a preconditioner. Where that converges too slowly, the solve is done anew, in the end with doubles.
 */
export class PreconditionedSolver extends CholeskySolver {
  private readonly equations: NormalEquations;
  private known: FactorPreconditioner | undefined;
  /** How many iterations cost as much as a factorisation in doubles. */
  private readonly iterationsPerFactor: number;
  private usesSingle: boolean;
  /** The share of the cost that may have been gained since a factor was made. It falls with each failure. */
  private mostChange: number;
  /** Since the last factorisation, if that can be used again: the cost then, and the length of the steps in H's norm. */
  private since: { readonly cost: number; path: number } | undefined;
  /** The factor of the last solve: an old one, or a new one of floats or of doubles. */
  private last: 'old' | 'single' | 'double' = 'double';

  constructor(equations: NormalEquations, roots: Iterable<number>) {
    super(equations, roots);
    const { cost, flops, bytes } = this.cholesky.plan;
    const iterationCost = (ENTRY_COST.factor * bytes) / 8 + ENTRY_COST.matrix * (equations.hessian.span?.length ?? 0);
    this.equations = equations;
    this.iterationsPerFactor = cost / iterationCost;
    this.usesSingle = flops > Math.max(HEAVY.leastFlops, (HEAVY.flopsPerEntry * bytes) / 8);
    // One iteration takes one and a half solves.
    this.mostChange = cost > Math.max(LEAST_COST, 1.5 * iterationCost) ? MOST_CHANGE : 0;
  }

  override solveInto(step: DenseVector, damping?: DenseVector, rhs = this.equations.rhs): undefined {
    this.last = 'old';
    if (damping || !this.solveByOld(step, rhs)) {
      this.usesSingle &&= this.solveBySingle(step, damping, rhs);
      this.last = this.usesSingle ? 'single' : 'double';
      if (!this.usesSingle) super.solveInto(step, damping, rhs);
      const isReusable = this.mostChange > 0 && !damping && this.heldCount === 0;
      this.since = isReusable ? { cost: this.equations.cost, path: 0 } : undefined;
    }
    if (this.since) this.since.path += Math.sqrt(step.dot(rhs));
  }

  /** A factor that makes some direction too stiff hides so many times the gain there. If that could matter, it is given up. */
  override examine(): Review {
    if (this.last === 'double') return { mustGoOn: false };
    const { iterative, equations } = this;
    equations.diagonalInto(iterative.spare);
    const { mismatch, loss } = iterative.probe();
    if (mismatch < MOST_MISMATCH && mismatch * iterative.error <= LEFT.ofCost * equations.cost)
      return { mustGoOn: false, loss };
    if (this.last === 'single') this.usesSingle = false;
    this.mostChange = 0;
    return { mustGoOn: true };
  }

  private get iterative(): FactorPreconditioner {
    return (this.known ??= new FactorPreconditioner(this.equations.hessian, this.cholesky));
  }

  private solveByOld(step: DenseVector, rhs: DenseVector): boolean {
    const { since } = this;
    if (!since) return false;
    const { cost } = this.equations;
    const change = Math.max(since.path ** 2, Math.abs(cost - since.cost)) / cost;
    if (!(change < this.mostChange)) return false;
    const budget = change < OLD_SINGLE.slight ? 1 : OLD_SINGLE.budget;
    const isDone = this.iterate(step, undefined, rhs, this.usesSingle ? budget * this.iterationsPerFactor : 1);
    if (!isDone) this.mostChange = change / 10;
    return isDone;
  }

  private solveBySingle(step: DenseVector, damping: DenseVector | undefined, rhs: DenseVector): boolean {
    const diagonal = this.iterative.spare;
    this.equations.diagonalInto(diagonal);
    // A power of two rounds nothing. Weights that are all rounded alike would add up to a stiffness that is not there.
    const scale = 2 ** -Math.floor(Math.log2(diagonal.range().least));
    if (!(scale > 0 && scale < Infinity && this.cholesky.approximate(scale, damping))) return false;
    return this.iterate(step, damping, rhs, this.iterationsPerFactor);
  }

  private iterate(step: DenseVector, damping: DenseVector | undefined, rhs: DenseVector, iterations: number): boolean {
    const { iterative } = this;
    const share = this.usesSingle ? LEFT.bySingle : LEFT.byDouble;
    iterative.damping = damping;
    return iterative.solveInto(step, rhs, { share, error: LEFT.ofCost * this.equations.cost, iterations });
  }
}
