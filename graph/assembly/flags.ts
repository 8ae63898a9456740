/** The bits of the stores' `flags`. */

export const ALIVE = 1;
/** Of vertices. */
export const FIXED = 2;
export const ESTIMATED = 4;
/** Of edges. */
export const DEFINITE = 2;
