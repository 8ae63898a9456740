/** Readmits rejected edges. A true loop closure has a large error too while it is left out: all the drift along its loop. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Run } from '../minimize/minimize.ts';
import { trajectory } from '../../graph/odometry.ts';
import type { GraduatedSolver } from './graduated-solver.ts';
import type { InlierClassifier } from './inlier-classifier.ts';
import { varianceRatios } from './variance-ratios.ts';

/** A revisit closes loops between runs of poses. Edges whose ends are within about so many poses are tried together. */
const RUN_LENGTH = 10;
/** A trial costs about a solve, so only max(MIN_FAILED_TRIALS, FAILED_TRIAL_BUDGET / edges) of them may fail. */
const MIN_FAILED_TRIALS = 2;
const FAILED_TRIAL_BUDGET = 10_000;
/** Below this variance ratio, the map can bend little towards an outlier, so such edges can be tried all at once. */
const STIFF_RATIO = 30;
/** An edge that graduation leaves beyond this many gates would not fit in a plain solve either. */
const REFIT_LIMIT = 3;
/**
 * Of two edges with the same normalised innovation, the one that the map predicts more sharply is likelier. With s its
 * variance ratio, edges are tried in the order of chi2 / (gate · (1 + s)) + VARIANCE_PENALTY · ln(1 + s).
 */
const VARIANCE_PENALTY = 0.1;

/**
 * A rejected edge is plausible if its innovation passes the gate: chi2 / (1 + s) < gate, with s its variance ratio.
 * Tries the plausible edges, likeliest first, and keeps each result that scores better. Returns whether the map is then
 * so stiff that no edge which is still rejected could be true.
 */
export function* readmitEdges(arena: Arena, classifier: InlierClassifier, solver: GraduatedSolver): Run<boolean> {
  const hasFailed = new Uint8Array(classifier.isKnownInlier.length);
  let failuresLeft = Math.max(MIN_FAILED_TRIALS, FAILED_TRIAL_BUDGET / classifier.edges.length);
  for (;;) {
    const rejected = classifier.rejected();
    if (rejected.length === 0) return true;
    const ratios = varianceRatios(arena, classifier.store, classifier.within(1), rejected);
    const plausible = Array.from(rejected).filter((edge) => classifier.chi2OverGate[edge] < 1 + ratios[edge]);
    let hasChanged = false;
    for (const group of likelyGroups(
      classifier,
      plausible.filter((edge) => !hasFailed[edge]),
      ratios,
    )) {
      if (failuresLeft <= 0 || !solver.hasStepsToSpare) break;
      hasChanged = yield* tryReadmitting(classifier, solver, group);
      if (hasChanged) break;
      for (const edge of group) hasFailed[edge] = 1;
      failuresLeft--;
    }
    if (!hasChanged) return plausible.every((edge) => ratios[edge] < STIFF_RATIO);
  }
}

function* tryReadmitting(
  classifier: InlierClassifier,
  solver: GraduatedSolver,
  group: readonly number[],
): Run<boolean> {
  const { variance } = classifier;
  const score = classifier.score();
  const kept = classifier.within(1);
  const restore = classifier.snapshot();
  const pool = Int32Array.from([...kept, ...group]).sort();
  yield* solver.graduate(pool);
  yield* solver.refineInliers(classifier.within(REFIT_LIMIT, pool));
  if (classifier.within(1).length > kept.length + group.length) {
    yield* solver.growInliers();
    yield* solver.refineInliers();
  }
  const found = classifier.variance;
  classifier.setVariance(variance);
  const isBetter = classifier.score() < score && classifier.within(1).length > kept.length;
  if (isBetter) classifier.setVariance(found);
  else restore();
  return isBetter;
}

/** All below `STIFF_RATIO`, together; then revisits, the largest first; then the rest, one by one. */
function likelyGroups(classifier: InlierClassifier, edges: readonly number[], ratios: Float64Array): number[][] {
  const stiff = edges.filter((edge) => ratios[edge] < STIFF_RATIO);
  const groups = revisits(
    classifier,
    edges.filter((edge) => ratios[edge] >= STIFF_RATIO),
  );
  const cost = ([edge]: number[]) =>
    classifier.chi2OverGate[edge] / (1 + ratios[edge]) + VARIANCE_PENALTY * Math.log1p(ratios[edge]);
  groups.sort((one, other) => other.length - one.length || cost(one) - cost(other));
  return stiff.length > 0 ? [stiff, ...groups] : groups;
}

/** Groups edges whose first and last vertices are both near another's in the trajectory, or the same landmark. */
function revisits({ store }: InlierClassifier, edges: readonly number[]): number[][] {
  const placeOf = Float64Array.from({ length: store.vertices.slots.end }, (_, vertex) => -2 * (vertex + 1));
  trajectory(store).forEach((pose, at) => (placeOf[pose] = Math.floor(at / RUN_LENGTH)));
  const cells = new Map<string, number[]>();
  const groups: number[][] = [];
  for (const edge of edges) {
    const places = Array.from(store.edges.ends(edge), (vertex) => placeOf[vertex]);
    const [low, high] = [Math.min(...places), Math.max(...places)];
    const around = [0, -1, 1].flatMap((down) =>
      [0, -1, 1].map((across) => cells.get(`${low + down} ${high + across}`)),
    );
    const group = around.find((found) => found) ?? groups[groups.push([]) - 1];
    group.push(edge);
    cells.set(`${low} ${high}`, group);
  }
  return groups;
}
