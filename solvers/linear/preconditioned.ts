import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { FactorPreconditioner, type Probe } from '../../factor/iterative/factor-preconditioner.ts';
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
 * have to do better.
 */
const LEFT = { byDouble: 1e-2, bySingle: 1e-4, ofCost: 1e-8 };
/**
 * What is left gathers in the softest directions, where little cost is a long way: under a weak prior, 1e-8 of it turns
 * sphere2500 by 7°. So an error e is also bounded as each vertex's own edges would feel it, by Σ Hᵢᵢ·eᵢ². After the last
 * step, which gains 1e-8 of the cost, that leaves a few thousandths of their noise.
 */
const FELT = { ofGain: 1e3, ofCost: 0.1 };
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
/**
 * By how many times an old factor may be off in its softest directions. Those gain too little to keep a solve going, so
 * a step that misses them may be the last.
 */
const MOST_MISMATCH = 2;

/**
 * Spares factorisations. Where fill is heavy, it factorises in floats, and late steps use the factor of an earlier one.
 * Either is only a preconditioner, and is probed before it is trusted. Where it is too far off or converges too slowly,
 * the solve is done anew, in the end with doubles.
 */
export class PreconditionedSolver extends CholeskySolver {
  private readonly equations: NormalEquations;
  private known: FactorPreconditioner | undefined;
  /** How many iterations cost as much as a factorisation in doubles. */
  private readonly iterationsPerFactor: number;
  private usesSingle: boolean;
  /** Of the first factor of floats without damping. */
  private singleProbe: Probe | undefined;
  /** The share of the cost that may have been gained since a factor was made. It falls with each failure. */
  private mostChange: number;
  /** Since the last factorisation, if that can be used again: the cost then, and the length of the steps in H's norm. */
  private since: { readonly cost: number; path: number } | undefined;

  constructor(equations: NormalEquations, roots: Iterable<number>) {
    super(equations, roots);
    const { cost, flops, bytes } = this.cholesky.plan;
    const iterationCost = (ENTRY_COST.factor * bytes) / 8 + ENTRY_COST.matrix * (equations.hessian.span?.length ?? 0);
    this.equations = equations;
    this.iterationsPerFactor = cost / iterationCost;
    this.usesSingle = flops > Math.max(HEAVY.leastFlops, (HEAVY.flopsPerEntry * bytes) / 8);
    // The probe and one iteration take two and a half solves, and spare the check of the precision half a solve.
    this.mostChange = cost > Math.max(LEAST_COST, 2 * iterationCost) ? MOST_CHANGE : 0;
  }

  override solveInto(step: DenseVector, damping?: DenseVector, rhs = this.equations.rhs): undefined {
    this.sampledLoss = Infinity;
    if (damping || !this.solveByOld(step, rhs)) {
      this.usesSingle &&= this.solveBySingle(step, damping, rhs);
      if (!this.usesSingle) super.solveInto(step, damping, rhs);
      const isReusable = this.mostChange > 0 && !damping && this.heldCount === 0;
      this.since = isReusable ? { cost: this.equations.cost, path: 0 } : undefined;
    }
    if (this.since) this.since.path += Math.sqrt(step.dot(rhs));
  }

  private get iterative(): FactorPreconditioner {
    return (this.known ??= new FactorPreconditioner(this.equations.hessian, this.cholesky));
  }

  private solveByOld(step: DenseVector, rhs: DenseVector): boolean {
    const { since, usesSingle } = this;
    if (!since) return false;
    const { cost } = this.equations;
    const change = Math.max(since.path ** 2, Math.abs(cost - since.cost)) / cost;
    if (!(change < this.mostChange)) return false;
    this.prepare(undefined);
    const glance = this.iterative.glance();
    const probe = usesSingle ? (this.singleProbe ?? glance) : glance;
    const budget = usesSingle ? (change < OLD_SINGLE.slight ? 1 : OLD_SINGLE.budget) * this.iterationsPerFactor : 1;
    const isDone =
      glance.mismatch < MOST_MISMATCH * (usesSingle ? probe.mismatch : 1) && this.iterate(step, rhs, probe, budget);
    if (isDone) this.sampledLoss = probe.loss;
    else this.mostChange = change / 10;
    return isDone;
  }

  private solveBySingle(step: DenseVector, damping: DenseVector | undefined, rhs: DenseVector): boolean {
    // A power of two rounds nothing. Weights that are all rounded alike would add up to a stiffness that is not there.
    const scale = 2 ** -Math.floor(Math.log2(this.equations.diagonalRange().least));
    if (!(scale > 0 && scale < Infinity && this.cholesky.approximate(scale, damping))) return false;
    this.prepare(damping);
    const probe = (!damping && this.singleProbe) || this.iterative.probe(step, this.iterationsPerFactor / 2);
    if (!damping) this.singleProbe = probe;
    return probe !== undefined && this.iterate(step, rhs, probe, this.iterationsPerFactor);
  }

  private prepare(damping: DenseVector | undefined): void {
    this.iterative.damping = damping;
    this.equations.diagonalInto(this.iterative.spare);
  }

  /** An error e whose residual has the square r costs up to mismatch·r, and Σ Hᵢᵢ·eᵢ² is up to loss/ε times that. */
  private iterate(step: DenseVector, rhs: DenseVector, { mismatch, loss }: Probe, iterations: number): boolean {
    const softness = loss / Number.EPSILON;
    const share = Math.min(this.usesSingle ? LEFT.bySingle : LEFT.byDouble, FELT.ofGain / (softness * mismatch));
    const error = (this.equations.cost / mismatch) * Math.min(LEFT.ofCost, FELT.ofCost / softness);
    return this.iterative.solveInto(step, rhs, { share, error, iterations });
  }
}
