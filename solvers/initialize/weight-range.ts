/** A relaxation keeps its weights within this factor of 1, their geometric mean, so that no pivot is lost to rounding. */
export const WEIGHT_RANGE = 1e4;
