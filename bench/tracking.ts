/** Replays a pose graph, and keeps all its diagonal blocks current at every step, in three ways. */

import { marginals, type Edge, type Graph, type IncrementalSolver } from '../src/index.ts';
import { startOf, stepsOf, takeStep } from './replay.ts';
import { formatFigure, formatTable } from './table.ts';
import { fastest, timed } from './timing.ts';

/** The short runs are repeated. The long ones average the noise out themselves. */
const MOST_ROUNDS = 3;

/** No side builds JavaScript objects of the blocks, which would cost each the same. */
export function trackingReport(graph: Graph, rounds: number): string {
  const steps = stepsOf(graph);
  const run = (isTracking: boolean, afterStep?: (solver: IncrementalSolver) => unknown) =>
    timed(() => replay(graph, steps, isTracking, afterStep));
  const best = (isTracking: boolean) =>
    fastest(Array.from({ length: Math.min(rounds, MOST_ROUNDS) }, () => run(isTracking)));

  const alone = best(false);
  const tracked = best(true);
  const inverted = run(false, recoverFromFactor);
  const afresh = run(false, (solver) => marginals(solver.toGraph()).current().diagonal());

  const own = (side: typeof alone) => side.seconds - alone.seconds;
  const sides = {
    "tracked, with the newest pose's column": tracked,
    "recovered from the solver's factor": inverted,
    'recovered afresh, factorisation included': afresh,
  };
  const rows = Object.entries(sides).map(([name, side]) => [
    name,
    ...[side.seconds, side.seconds / tracked.seconds, own(side), own(side) / own(tracked)].map((figure) =>
      formatFigure(figure, 2),
    ),
  ]);
  return [
    formatTable(['diagonal blocks', 'with solving, s', '/ tracked', 'less solving, s', '/ tracked'], rows),
    `Solving alone took ${alone.seconds.toFixed(2)} s for ${steps.length} steps. ` +
      `Tracking recovered afresh ${tracked.result.updater.covariances?.tracker.recoveries} times, and ended within ` +
      `${largestDifference(tracked.result, inverted.result).toExponential(1)} of a recovery at the same linearisation.`,
  ].join('\n\n');
}

/** Even without tracking, a solver would update its last blocks, so it is told that they are of no use. */
function recoverFromFactor(solver: IncrementalSolver): void {
  solver.updater.covariances?.tracker.altered();
  solver.marginals.current().diagonal();
}

function replay(
  graph: Graph,
  steps: readonly Edge[][],
  isTracking: boolean,
  afterStep?: (solver: IncrementalSolver) => unknown,
): IncrementalSolver {
  const solver = startOf(graph);
  if (isTracking) solver.trackCovariances();
  for (const edges of steps) {
    takeStep(solver, edges);
    afterStep?.(solver);
  }
  return solver;
}

/** As a share of each block's largest entry. */
function largestDifference(...solvers: IncrementalSolver[]): number {
  const [found, expected] = solvers.map(({ marginals }) => marginals.covariances().map(({ values }) => values.flat()));
  return expected.reduce((worst, block, index) => {
    const difference = Math.max(...block.map((entry, at) => Math.abs(entry - found[index][at])));
    return Math.max(worst, difference && difference / Math.max(...block));
  }, 0);
}
