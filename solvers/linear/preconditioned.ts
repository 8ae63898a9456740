import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { FactorPreconditioner } from '../../factor/iterative/factor-preconditioner.ts';
import { CholeskySolver } from './direct.ts';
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
/** An old factor of floats gets as many iterations as this share of a factorisation in doubles pays for. */
const OLD_BUDGET = 0.3;

/**
 * Spares factorisations. Where fill is heavy, it factorises in floats, and late steps use the factor of an earlier one.
 * Either is only a preconditioner. Where that converges too slowly, the solve is done anew, in the end with doubles.
 */
export class PreconditionedSolver extends CholeskySolver {
  private readonly equations: NormalEquations;
  private known: { readonly iterative: FactorPreconditioner; readonly diagonal: DenseVector } | undefined;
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

  /**
   * The last solve has missed a gain if its factor makes some direction so much too stiff that the gain was within the
   * `share` that it left. Such factors are then given up.
   */
  override review(): boolean {
    if (this.last === 'double') return false;
    const { iterative, diagonal } = this.parts;
    this.equations.diagonalInto(diagonal);
    const ratio = iterative.softStiffness(diagonal);
    if (Math.min(ratio, 1 / ratio) > Math.sqrt(this.share)) return false;
    if (this.last === 'single') this.usesSingle = false;
    this.mostChange = 0;
    return true;
  }

  private get share(): number {
    return this.usesSingle ? LEFT.bySingle : LEFT.byDouble;
  }

  private get parts() {
    const { hessian, rhs } = this.equations;
    return (this.known ??= {
      iterative: new FactorPreconditioner(hessian, this.cholesky),
      diagonal: new DenseVector(rhs.arena, rhs.length),
    });
  }

  private solveByOld(step: DenseVector, rhs: DenseVector): boolean {
    const { since } = this;
    if (!since) return false;
    const { cost } = this.equations;
    const change = Math.max(since.path ** 2, Math.abs(cost - since.cost)) / cost;
    if (!(change < this.mostChange)) return false;
    const isDone = this.iterate(step, undefined, rhs, this.usesSingle ? OLD_BUDGET * this.iterationsPerFactor : 1);
    if (!isDone) this.mostChange = change / 10;
    return isDone;
  }

  private solveBySingle(step: DenseVector, damping: DenseVector | undefined, rhs: DenseVector): boolean {
    const { diagonal } = this.parts;
    this.equations.diagonalInto(diagonal);
    const scale = 1 / diagonal.range().least;
    if (!(scale > 0 && scale < Infinity && this.cholesky.approximate(scale, damping))) return false;
    return this.iterate(step, damping, rhs, this.iterationsPerFactor);
  }

  private iterate(step: DenseVector, damping: DenseVector | undefined, rhs: DenseVector, iterations: number): boolean {
    const { iterative } = this.parts;
    iterative.damping = damping;
    return iterative.solveInto(step, rhs, { share: this.share, error: LEFT.ofCost * this.equations.cost, iterations });
  }
}
