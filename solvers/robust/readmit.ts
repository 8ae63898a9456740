/** Readmits rejected edges. A true loop closure has a large error too while it is left out: all the drift along its loop. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Run } from '../minimize/minimize.ts';
import { BatchMap } from './factored-map.ts';
import type { GraduatedSolver } from './graduated-solver.ts';
import type { InlierClassifier } from './inlier-classifier.ts';
import { innovation, offsetOf } from './offsets.ts';
import { revisits } from './revisits.ts';
import { varianceRatios } from './variance-ratios.ts';

/** A trial costs about a solve, so only max(MIN_FAILED_TRIALS, FAILED_TRIAL_BUDGET / edges) of them may fail. */
const MIN_FAILED_TRIALS = 2;
const FAILED_TRIAL_BUDGET = 10_000;
/** Below this variance ratio, the map can bend little towards an outlier, so such edges can be tried all at once. */
const STIFF_RATIO = 30;
/** An edge that graduation leaves beyond this many gates would not fit in a plain solve either. */
const REFIT_LIMIT = 3;
/** Of two revisits with the same innovation, the one that the map predicts more sharply is likelier. See `unlikeliness`. */
const VARIANCE_PENALTY = 0.1;

/**
 * A rejected edge is plausible if its innovation passes the gate: chi2 / (1 + s) < gate, with s its variance ratio.
 * Tries the plausible edges, likeliest first, and keeps each result that scores better. After each success, twice as many
 * groups are tried at once.
 */
export function* readmitEdges(arena: Arena, classifier: InlierClassifier, solver: GraduatedSolver): Run<void> {
  const hasFailed = new Uint8Array(classifier.isKnownInlier.length);
  let failuresLeft = Math.max(MIN_FAILED_TRIALS, FAILED_TRIAL_BUDGET / classifier.edges.length);
  for (let count = 1; ; count *= 2) {
    const rejected = classifier.rejected().filter((edge) => !classifier.isRefuted[edge] && !hasFailed[edge]);
    if (rejected.length === 0) return;
    for (const groups = likelyGroups(arena, classifier, rejected); ; count = 1) {
      if (groups.length === 0 || failuresLeft <= 0 || !solver.hasStepsToSpare) return;
      const tried = groups.slice(0, count);
      if (yield* tryReadmitting(classifier, solver, tried.flat())) break;
      if (tried.length > 1) continue;
      for (const edge of groups.splice(0, 1)[0]) hasFailed[edge] = 1;
      failuresLeft--;
    }
  }
}

/** Brings in as much of the group as fits beside the `kept` edges, and whatever fits then. */
export function* fitEdges(
  classifier: InlierClassifier,
  solver: GraduatedSolver,
  kept: Int32Array,
  group: readonly number[],
): Run<void> {
  const pool = Int32Array.from([...kept, ...group]).sort();
  yield* solver.graduate(pool);
  yield* solver.refineInliers(classifier.within(REFIT_LIMIT, pool));
  if (classifier.within(1).length <= pool.length) return;
  yield* solver.growInliers();
  yield* solver.refineInliers();
}

function* tryReadmitting(
  classifier: InlierClassifier,
  solver: GraduatedSolver,
  group: readonly number[],
): Run<boolean> {
  const { variances } = classifier;
  const score = classifier.score();
  const kept = classifier.within(1);
  const restore = classifier.snapshot();
  yield* fitEdges(classifier, solver, kept, group);
  const found = classifier.variances;
  classifier.setVariances(variances);
  const isBetter = classifier.score() < score && classifier.within(1).length > kept.length;
  if (isBetter) classifier.setVariances(found);
  else restore();
  return isBetter;
}

/** The plausible ones: all below `STIFF_RATIO` together, and then the revisits. The arena is left as it was. */
function likelyGroups(arena: Arena, classifier: InlierClassifier, rejected: Int32Array): number[][] {
  const { store, timeOf, chi2OverGate } = classifier;
  const { size } = arena;
  const map = new BatchMap(arena, store, classifier.within(1), timeOf);
  const ratios = varianceRatios(map, rejected);
  const plausible = Array.from(rejected).filter((edge) => chi2OverGate[edge] < 1 + ratios[edge]);
  const stiff = plausible.filter((edge) => ratios[edge] < STIFF_RATIO);
  const loose = plausible.filter((edge) => ratios[edge] >= STIFF_RATIO);
  const groups = revisits(store, timeOf, loose)
    .map((group) => ({ group, rank: unlikeliness(map, classifier, group) }))
    .sort((one, other) => one.rank - other.rank)
    .map(({ group }) => group);
  arena.rewind(size);
  return stiff.length > 0 ? [stiff, ...groups] : groups;
}

/** (innovation / gate − VARIANCE_PENALTY · ln redundancy) / n, for the worse of the first and the last of n edges. */
function unlikeliness(map: BatchMap, classifier: InlierClassifier, group: readonly number[]): number {
  const costs = Array.from(new Set([group[0], group[group.length - 1]]), (edge) => {
    const { chi2, redundancy } = innovation(offsetOf(map, [edge]));
    return chi2 / classifier.gateOf(edge) - VARIANCE_PENALTY * Math.log(redundancy);
  });
  return Math.max(...costs) / group.length;
}
