/** Finds g2o's quickest way to the minimum, with hindsight: its start, its solver, and the iteration to stop at. */

import { attempt, BenchError } from '../bench-error.ts';
import { ANSWER_SHARE } from '../contender.ts';
import { freshOutput } from '../paths.ts';
import { measureProcess } from '../programs.ts';
import { g2oContender, g2oSteps, gaussNewtonRuns, type G2oRun } from './g2o.ts';
import { quickest } from './peer.ts';

/** The one that most often arrives comes first, since that bounds the others. */
const STARTS = [['-guess'], [], ['-guessOdometry']];
const MOST_ITERATIONS = 40;
/** A run goes on for so many iterations beyond the fewest so far, to show where it ends. */
const FURTHER_ITERATIONS = 4;
/** Two costs within this share are one minimum. g2o's differs a little in 3D, as it does not normalise what it reads. */
const SAME_MINIMUM = 1e-4;
/** g2o prints chi2 with six decimals. The doubt counts for it. */
const LAST_DECIMAL = 1e-6;

export interface Arrival extends G2oRun {
  /** Where it would end. */
  readonly minimum: number;
}

/** By g2o's own clock, which leaves out the making of a start, and as a whole process. */
export function quickestArrivals(path: string, minimum: number): { warm: Arrival; whole: Arrival } {
  const solve = (way: G2oRun) => g2oContender(way).solve();
  const trials = gaussNewtonRuns(path, 1).map((way) => ({ ...way, flags: [...way.flags, ...STARTS[0]] }));
  const arrivals = search({ ...quickest(trials, solve, 1), flags: trials[0].flags.slice(0, -1) }, minimum);
  const fewest = Math.min(...arrivals.map(({ iterations }) => iterations));
  const leaders = arrivals.filter(({ iterations }) => iterations <= fewest + 1);
  const first = leaders.filter(({ iterations }) => iterations === fewest)[0];
  const withLibrary = (way: Arrival, { solver }: G2oRun) => ({
    ...way,
    solver: way.solver.slice(0, 2) + solver.slice(2),
  });
  const warm = quickest(
    trials.map((trial) => withLibrary(first, trial)),
    solve,
  );
  const whole = quickest(
    leaders.map((way) => withLibrary(way, warm)),
    (way) => measureProcess(g2oContender(way).command(freshOutput())),
  );
  return { warm, whole };
}

/** Gauss-Newton from each start, and Levenberg where that takes fewer iterations, since each of its own costs more. */
function search(base: G2oRun, minimum: number): Arrival[] {
  const arrivals: Arrival[] = [];
  let fewest = MOST_ITERATIONS;
  for (const method of ['gn', 'lm']) {
    for (const start of STARTS) {
      const solver = method + base.solver.slice(method.length);
      const way = { ...base, solver, iterations: fewest + FURTHER_ITERATIONS, flags: [...base.flags, ...start] };
      const arrival = arrivalOf(way, minimum);
      if (!arrival || (method === 'lm' && arrival.iterations >= fewest)) continue;
      arrivals.push(arrival);
      fewest = Math.min(fewest, arrival.iterations);
    }
  }
  if (arrivals.length === 0) throw new BenchError(`no start reaches the minimum in ${MOST_ITERATIONS} iterations`);
  return arrivals;
}

/** Nothing if the run does not settle, or does so in a higher minimum. */
function arrivalOf(way: G2oRun, minimum: number): Arrival | undefined {
  // With a negative count, g2o stops by itself once the cost has settled.
  const flags = [...way.flags, '-gain', String(ANSWER_SHARE / 100), '-ig', String(way.iterations)];
  const steps =
    attempt(
      () => g2oSteps({ ...way, iterations: -1, flags }),
      () => undefined,
    ) ?? [];
  const own = steps.at(-1)?.chi2 ?? NaN;
  if (own < minimum * (1 - SAME_MINIMUM) - LAST_DECIMAL) throw new BenchError(`it finds a lower minimum, ${own}`);
  const iterations = 1 + steps.findIndex(({ chi2 }) => chi2 <= own * (1 + ANSWER_SHARE) + LAST_DECIMAL);
  const hasArrived = own <= minimum * (1 + SAME_MINIMUM) + LAST_DECIMAL && iterations < way.iterations;
  return hasArrived ? { ...way, iterations, minimum: own } : undefined;
}
