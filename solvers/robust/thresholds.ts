/** What noise explains. */

/** An inlier has a larger error than the gate once in 10,000 times. These are quantiles of a standard normal. */
const NORMAL = { median: 0, decile: 1.282, gate: 3.719 };
/** An error of one stated standard deviation, all its entries together, is within any gate. */
export const LEAST_GATE = 1;
/** That of an exact graph, whose errors are only rounding. */
const LEAST_VARIANCE = 1e-3;
/** About this share of a loop closure's chi2 is left after a solve: its redundancy number. */
export const REDUNDANCY = 0.5;
/** A median of fewer errors than this says nothing of the noise. */
export const LEAST_SAMPLE = 10;
/** An estimate of the tail from a few dozen errors is off by about this factor. */
const TAIL_MARGIN = 2;
/** Real edges have rare large errors that no decile foretells, up to 12 times the gate that their median suggests (kitti_00). */
const HEAVY_TAIL_MARGIN = 25;

/** The chi2 that an edge of this dimension rarely exceeds. */
export function gate(dimension: number): number {
  return chi2Quantile(dimension, NORMAL.gate);
}

/**
 * The misfit up to which so many edges of one revisit are believed, beside `others` of it that are rejected. They come from
 * one recognition of a place, so n of them count as √n that are independent. One rejected neighbour may be chance.
 */
export function revisitGate(dimension: number, count: number, others = 0): number {
  const against = Math.max(0, others - 1);
  const votes = Math.max(0.5, Math.sqrt(count + against) - Math.sqrt(against));
  return gate(dimension) * votes;
}

/** Of `values` at these indices, or 0 if there are none. */
export function quantile(values: Float64Array, indices: Int32Array, share: number): number {
  const chosen = new Float64Array(indices.length);
  for (let at = 0; at < indices.length; at++) chosen[at] = values[indices[at]];
  return ofSorted(chosen.sort(), share);
}

/** The variance that errors suggest, as a multiple of the stated one. */
export interface Spread {
  /** From their median. */
  readonly typical: number;
  /** The one whose gate they would pass as rarely as normal errors do. */
  readonly tail: number;
}

/**
 * For the chi2s of one dimension, which it sorts. The variance at the ninth decile is some factor above that at the median, if
 * the tail is heavy. Each further step of the normal quantile is taken to bring the same, as for log-normal variances.
 */
export function spreadOf(chi2: Float64Array, dimension: number): Spread {
  chi2.sort();
  const typical = ofSorted(chi2, 0.5) / chi2Quantile(dimension, NORMAL.median);
  const upper = ofSorted(chi2, 0.9) / chi2Quantile(dimension, NORMAL.decile);
  const tail = upper > typical ? upper * (upper / typical) ** (NORMAL.gate / NORMAL.decile - 1) : typical;
  return { typical, tail };
}

/**
 * The variance for the gate of single edges, from their errors after a solve. It is above 1 only as far as the median is,
 * and below 1 only as far as the tail allows.
 */
export function edgeVariance({ typical, tail }: Spread): number {
  const heavy = Math.max(HEAVY_TAIL_MARGIN * typical, (TAIL_MARGIN * tail) / REDUNDANCY);
  return Math.max(LEAST_VARIANCE, typical / REDUNDANCY, Math.min(1, heavy));
}

/** The same for offsets. A false one strains many true ones, so their tail is believed only up to a point. */
export function offsetVariance({ typical, tail }: Spread): number {
  return Math.max(LEAST_VARIANCE, typical, Math.min(1, HEAVY_TAIL_MARGIN * typical, TAIL_MARGIN * tail));
}

/** By Wilson and Hilferty's approximation (1931). */
function chi2Quantile(dimension: number, normalQuantile: number): number {
  const variance = 2 / (9 * dimension);
  return dimension * (1 - variance + normalQuantile * Math.sqrt(variance)) ** 3;
}

function ofSorted(values: Float64Array, share: number): number {
  return values[Math.min(values.length - 1, Math.floor(share * values.length))] ?? 0;
}
