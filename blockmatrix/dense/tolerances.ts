/** The two thresholds of every rank decision on small dense matrices. Neither has a unit. */

/**
 * A row is dependent if less than this share of it is left outside the span of the others. Normal equations square the
 * share, and 1e-14 is where a factorisation in double precision stops seeing it.
 */
export const DEPENDENT = 1e-7;

/** A number below this share of those that it was computed from is zero but for rounding: a few hundred times 2⁻⁵². */
export const ROUNDING = 1e-13;
