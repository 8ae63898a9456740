/**
 * How much a Cholesky factor has lost to rounding. Forming H = AᵀA and factorising it change each Hᵢⱼ by about
 * ε·√(Hᵢᵢ·Hⱼⱼ), and so solutions and the inverse Σ by a share of up to the *loss* ε·Σᵢ Hᵢᵢ·Σᵢᵢ. No pivot need be small
 * for that. The sum is needed, since its largest term is 30 times below the true error on a straight chain of 10,000 poses.
 *
 * For independent zᵢ of unit variance, x = L⁻ᵀ·z has the covariance Σ, so one back-substitution samples the loss.
 */

import { DenseVector } from '../blockmatrix/dense-vector.ts';
import { blockPasses } from '../blockmatrix/passes.ts';
import { FrontalFactor } from './cholesky/frontal-factor.ts';
import type { Factorization } from './factorization.ts';

export const MOST_LOSS = {
  /**
   * Covariances are to be right to 1e-5. Against QR, their worst error was 0.1% to 55% of the loss on the public graphs, on
   * chains and beside stiff edges. The public graphs stay below 1.6e-6, but for two that are wrong in the fourth digit.
   */
  covariances: 5e-6,
  /**
   * A step is then wrong by 5% at most, which leaves 0.25% of its gain, and the next one takes that out. The worst public
   * graph, intel_carlone, has 1.5e-3 at its minimum and 2e-2 on the way, where its steps are right to 0.2 mm.
   */
  step: 0.1,
};

/** A diagonal entry below this is no information at all. Its inverse would overflow, and spoil other covariances. */
export const FAINT = 1e-150;

/**
 * The mean of k samples is 10^(−DECADES/k) of the loss, or less, once in some hundred times. So one sample that is
 * `DECADES` below a limit settles it, or two that are half as many, and a loss 100 times the limit escapes once in 4,000.
 */
const DECADES = 5;
/** The mean of so many is within a factor of 3 of the loss 99 times in 100. */
const MOST_SAMPLES = 16;

export function isSurelyBelow(mean: number, samples: number, limit: number): boolean {
  return mean <= limit * 10 ** (-DECADES / samples);
}

/** The mean of as many samples of a loss as it takes to tell on which side of `limit` it is. NaN counts as above. */
export function estimateLoss(sample: () => number, limit: number): number {
  for (let count = 1, sum = 0; ; count++) {
    const mean = (sum += sample()) / count;
    if (!(mean < limit * (1 + MOST_SAMPLES / count))) return mean < Infinity ? mean : Infinity;
    if (isSurelyBelow(mean, count, limit) || count === MOST_SAMPLES) return mean;
  }
}

/** Seeded numbers of unit variance. Two of ±1 would cancel every other time, so they spread over ±[1, 2]. */
export class Noise {
  private state = 1;

  /** With `variances`, it has those instead. */
  fill({ arena, address, length }: Pick<DenseVector, 'arena' | 'address' | 'length'>, variances?: DenseVector): void {
    this.state = blockPasses.fillWithNoise(arena, address, length, this.state, variances?.address);
  }
}

/**
 * If the last factorisation of a matrix with this diagonal has lost more than `limit`, the scalar unknown that has the
 * largest share in that. The arena is left as it was.
 */
export function lostEntry(factorization: Factorization, diagonal: DenseVector, limit: number): number | undefined {
  const { arena, length } = diagonal;
  const { size } = arena;
  const noise = new Noise();
  const sample = new DenseVector(arena, length);
  const bySubstitution = (factor: FrontalFactor) => () => {
    noise.fill(sample);
    factor.colorNoise(sample);
    return Number.EPSILON * sample.weightedSquare(diagonal);
  };
  // A Schur complement has no L of the whole. With bᵢ = √Hᵢᵢ·zᵢ, bᵀ·Σ·b has the same mean.
  const bySolving = (rhs: DenseVector) => () => {
    noise.fill(rhs, diagonal);
    factorization.solveInto(sample, rhs);
    return Number.EPSILON * sample.dot(rhs);
  };
  const isFrontal = factorization instanceof FrontalFactor;
  const loss = estimateLoss(
    isFrontal ? bySubstitution(factorization) : bySolving(new DenseVector(arena, length)),
    limit,
  );
  const shares =
    loss > limit ? diagonal.values.map((entry, at) => entry * arena.f64[(sample.address >>> 3) + at] ** 2) : undefined;
  arena.rewind(size);
  return shares?.reduce((largest, share, at) => (share > shares[largest] ? at : largest), 0);
}
