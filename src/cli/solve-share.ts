import type { Settings } from '../../solvers/batch/options.ts';
import type { Iteration } from '../../solvers/batch/summary.ts';

/** Only the end of the solve shows that it is done. */
const MOST_SHARE = 0.99;

/**
 * Guesses after each step how much of a solve is done: the share of its iterations that it has used, or of the digits
 * of the cost that have to settle, whichever is larger. The guess never falls.
 */
export function shareEstimator({ iterations, tolerance }: Pick<Settings, 'iterations' | 'tolerance'>) {
  let [share, previous] = [0, NaN];
  return ({ iteration, cost }: Pick<Iteration, 'iteration' | 'cost'>): number => {
    const settled = Math.log(Math.abs(previous - cost) / previous) / Math.log(tolerance);
    previous = cost;
    share = Math.max(share, iteration / iterations, settled || 0);
    return Math.min(share, MOST_SHARE);
  };
}
