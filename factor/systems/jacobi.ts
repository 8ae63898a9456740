import type { Iteration } from './iterate.ts';
import { DIVERGED } from './passes.ts';

/** z ← (I − D⁻¹·A)·z + D⁻¹·r, in two vectors that take turns, until the largest change is within the tolerance. */
export const jacobi: Iteration = ({ format, unknowns }) => {
  return ({ rhs, tolerance, iterations: most }) => {
    let [z, next] = [new Float64Array(unknowns), new Float64Array(unknowns)];
    let [iterations, change] = [0, 1];
    for (; iterations < most && change > tolerance && change < DIVERGED; iterations++) {
      format.multiplyInto(next, z);
      change = 0;
      for (let at = 0; at < unknowns; at++) change = Math.max(change, Math.abs((next[at] += rhs[at]) - z[at]));
      [z, next] = [next, z];
    }
    return { z, iterations };
  };
};
