/** One step takes a point at most this many times as far away, so that none lands on infinity. */
const MOST_GROWTH: f64 = 1e3;

/**
 * What a point's step is multiplied by, if it adds this share of the point's distance: it then takes that share off the
 * inverse distance.
 */
export function stretchFactor(share: f64): f64 {
  return Math.abs(1 - share) > 1 / MOST_GROWTH ? 1 / (1 - share) : MOST_GROWTH;
}
