/** An inlier has a larger error than the gate once in 10,000 times: this is that quantile of a standard normal. */
const NORMAL_QUANTILE = 3.719;

/** The chi2 that an edge of this dimension rarely exceeds, by Wilson and Hilferty's approximation (1931). */
export function gate(dimension: number): number {
  const variance = 2 / (9 * dimension);
  return dimension * (1 - variance + NORMAL_QUANTILE * Math.sqrt(variance)) ** 3;
}

/** Of `values` at these indices, or 0 if there are none. */
export function quantile(values: Float64Array, indices: Int32Array, share: number): number {
  const chosen = new Float64Array(indices.length);
  for (let at = 0; at < indices.length; at++) chosen[at] = values[indices[at]];
  return chosen.sort()[Math.min(chosen.length - 1, Math.floor(share * chosen.length))] ?? 0;
}

/** The median chi2 of an inlier, by the same approximation. */
export function expectedMedianChi2(dimension: number): number {
  return dimension * (1 - 2 / (9 * dimension)) ** 3;
}
