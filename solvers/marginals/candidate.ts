import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import { dot, type Rows } from '../../blockmatrix/dense/rows.ts';
import { converted } from './projection.ts';
import type { Candidate } from './results.ts';

/**
 * Judges a residual, given the covariance that the graph gives it and a root W of its information. In whitened units
 * the innovation has the covariance I + W·covariance·Wᵀ, which is regular even where the information is not.
 */
export function judge(residual: number[], covariance: number[][], root: Rows): Candidate {
  const size = root.length;
  const whitened = root.map((row) => dot(row, residual));
  const { values, vectors } = eigensystem(converted(covariance, root, root).flat(), size);
  let chi2 = 0;
  let informationGain = 0;
  values.forEach((value, mode) => {
    const variance = Math.max(0, value);
    chi2 += dot(whitened, vectors.subarray(mode * size)) ** 2 / (1 + variance);
    informationGain += Math.log1p(variance) / 2;
  });
  return { residual, covariance, mahalanobis: Math.sqrt(chi2), chi2, degreesOfFreedom: size, informationGain };
}
