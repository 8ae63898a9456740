import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { NumericalError } from '../../blockmatrix/errors.ts';
import { arithmeticFor, F32, TWO_FLOAT, uploadReals } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { GpuError } from '../../blockmatrix/gpu/errors.ts';
import { runJob } from '../../blockmatrix/gpu/job.ts';
import { planEsc, sliceValues, type EscPlan } from '../../blockmatrix/gpu/multiply/esc.ts';
import { scaled } from '../../blockmatrix/gpu/scaling.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { diagonalOf } from '../../blockmatrix/packed/symmetry.ts';
import { transpose } from '../../blockmatrix/packed/transpose.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import { ImplicitSchur } from '../iterative/implicit-schur.ts';
import type { Partition } from '../schur/partition.ts';
import type { NumberedMatrix } from '../schur/pattern.ts';
import { DenseCholesky } from './dense-cholesky.ts';
import { refine, type Refined } from './refine.ts';
import { Part, whiten } from './schur-operands.ts';

/** The error of a step, in the system's norm. It is near rounding, since on the BAL problems later steps magnify it. */
const TOLERANCE = 1e-13;
/** Where two-float cannot reach that, a step this exact will still do: the next one makes up for it. */
const WORST_ERROR = 1e-3;
/** The factor is of S plus this many roundings of A's diagonal, which keeps rounding from making it indefinite. */
const SHIFT = 16;

/** S = A − Y·Yᵀ, scaled so that A's diagonal is 1. */
interface Scaled {
  readonly kept: Packed;
  readonly links: Packed;
  readonly transposed: Packed;
  /** The diagonal's share of the damping. */
  readonly damping: Float64Array;
  /** For each row, what it and its column were multiplied by. */
  readonly factors: Float64Array;
}

/**
 * Solves a partitioned system with its Schur complement S formed and factorised on the GPU. The CPU factors D, and
 * refines the solution against S in f64 without forming it, in O(links) a step. The device works in f32 for as long
 * as that refinement converges, and in two-float from then on.
 */
export class GpuSchur {
  private readonly context: GpuContext;
  private readonly exact: ImplicitSchur;
  private readonly kept: Part;
  private readonly links: Part;
  private readonly x: DenseVector;
  private readonly image: DenseVector;
  private plan: EscPlan | undefined;
  private arithmetic = F32;
  private held: number[] = [];

  constructor(context: GpuContext, partition: Partition, source: NumberedMatrix) {
    this.context = context;
    this.exact = new ImplicitSchur(partition, source);
    const size = this.exact.rhs.length;
    const most = Math.floor(Math.sqrt(context.bufferBytes / TWO_FLOAT.bytes));
    if (size > most) {
      throw new GpuError(
        `The reduced system has ${size} unknowns, and this GPU's dense solver takes ${most}. Use the CPU.`,
      );
    }
    this.kept = Part.kept(partition, source);
    this.links = Part.links(partition, source);
    [this.x, this.image] = [0, 1].map(() => new DenseVector(source.matrix.arena, size));
  }

  /** Solves (matrix + diag(damping))·solution = rhs. */
  async solveInto(solution: DenseVector, rhs: DenseVector, damping?: DenseVector): Promise<void> {
    this.exact.reduce(rhs, damping);
    const system = this.scaledSystem();
    let refined = await this.solveReduced(system);
    if (this.arithmetic === F32 && !(refined.error <= TOLERANCE && this.held.length === 0)) {
      this.arithmetic = await arithmeticFor(this.context, 'two-float');
      refined = await this.solveReduced(system);
    }
    if (!(refined.error <= WORST_ERROR))
      throw new NumericalError('The problem is too ill-conditioned for the GPU. Use the CPU.');
    this.x.values.set(refined.x);
    this.exact.elimination.substituteInto(solution, rhs, this.x);
  }

  /** Those of the last solve. */
  heldPivots(): Pivot[] {
    const { columns } = this.kept.pattern;
    const pivotOf = (column: number, variable = columns.blockOf(column)) => ({
      variable,
      entry: column - columns.start(variable),
    });
    return this.exact.elimination.heldPivots(this.held.map((column) => pivotOf(column)));
  }

  private scaledSystem(): Scaled {
    const [kept, links] = [this.kept.collect(), this.links.collect()];
    whiten(links, this.exact.elimination);
    const damping = this.exact.damping.values;
    const factors = diagonalOf(kept).map((entry, at) => (entry + damping[at] > 0 ? (entry + damping[at]) ** -0.5 : 0));
    const roots = factors.map(Math.sqrt);
    const unitLinks = scaled(links, { rows: roots });
    return {
      kept: scaled(kept, { rows: roots, columns: roots }),
      links: unitLinks,
      transposed: transpose(unitLinks),
      damping: factors.map((factor, at) => damping[at] * factor * factor),
      factors,
    };
  }

  private async solveReduced({ kept, links, transposed, damping, factors }: Scaled): Promise<Refined> {
    const { context, arithmetic, exact, x, image } = this;
    const plan = (this.plan ??= await planEsc(context, links.pattern, transposed.pattern, TWO_FLOAT, true));
    return runJob(context, async (job) => {
      const cholesky = new DenseCholesky(job, arithmetic, factors.length);
      const left = uploadReals(job, arithmetic, links.values);
      cholesky.accumulate('+', uploadReals(job, arithmetic, kept.values), kept.pattern);
      for (const slice of plan.slices) {
        const product = sliceValues(job, slice, arithmetic, left, transposed.values);
        cholesky.accumulate('-', product, plan.pattern, ...slice.columns);
      }
      cholesky.addDiagonal(damping.map((entry) => entry + SHIFT * arithmetic.epsilon));
      this.held = await cholesky.factorize(arithmetic.epsilon);

      const rescaled = (vector: Float64Array) => vector.map((value, at) => value * factors[at]);
      const solve = async (b: Float64Array) => rescaled(await cholesky.solve(rescaled(b)));
      const multiply = (vector: Float64Array) => {
        x.values.set(vector);
        exact.multiplyInto(image, x);
        return image.values.slice();
      };
      return refine({ multiply, solve }, exact.rhs.values, TOLERANCE);
    });
  }
}
