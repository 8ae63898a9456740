/**
 * Finds the outliers by graduated non-convexity (Yang, Antonante, Tzoumas and Carlone 2020). Its convex first step needs
 * every edge in the matrix, where many false loop closures cause heavy fill and fold the map. So there are two strategies:
 *
 * 1. `growFromOdometry` starts with a narrow kernel, and `readmitEdges` widens it only for likely edges.
 * 2. `graduateFromConvex` is the paper's. It runs where the first has rejected any edge and the fill is affordable.
 *
 * An `Audit` then looks for the false edges that either has absorbed.
 */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { analyze, minimumDegree, neighborLists } from '../../factor/cholesky/plan-matrix.ts';
import { NO_LISTS } from '../../factor/ordering/block-graph.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isTwisted } from '../initialize/doubt.ts';
import { adopt, improve } from '../initialize/draft.ts';
import { liftedStart } from '../initialize/lifted-start.ts';
import { makeStart, type Start } from '../initialize/start.ts';
import { Objective } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { Run } from '../minimize/minimize.ts';
import type { Rounds } from '../minimize/rounds.ts';
import { odometryMask, trajectory } from '../../graph/odometry.ts';
import { Audit } from './audit.ts';
import { GraduatedSolver } from './graduated-solver.ts';
import { InlierClassifier } from './inlier-classifier.ts';
import { readmitEdges } from './readmit.ts';
import { realignComponents } from './realign.ts';

/** A map in a plane takes about edges^1.5 products of blocks to factorise: up to this many times that is no sign of fill. */
const MAX_FILL_FACTOR = 15;
/** A millisecond or two, which any graph may take. */
const SMALL_FLOPS = 2e7;
/** Beyond this, the information understates the noise, and gates that relied on it may have shut true edges out. */
export const MAX_CREDIBLE_VARIANCE = 2.5;
/** If growing keeps a smaller share of the candidates, the information is more likely wrong than all those edges. */
const MIN_CREDIBLE_SHARE = 0.1;
/**
 * The convex strategy is trusted where it rejects no more than this share, as the heavy tails of real data make it do, of so many
 * candidates. With a few dozen, a map is loose enough to absorb all false ones.
 */
const NEARLY_CLEAN = { share: 0.01, candidates: 1000 };
const MAX_REALIGNMENTS = 3;
const MAX_AUDITS = 3;
const UNTWISTING = { iterations: 6, tolerance: 1e-3 };

export interface Classification {
  readonly kept: Int32Array;
  readonly rejected: Int32Array;
  /** The start that led to the chosen estimates. */
  readonly start: Start;
}

/** What the search is to work with. */
export interface Search {
  readonly arena: Arena;
  readonly store: GraphStore;
  readonly edges: Int32Array;
  readonly method: Method;
  readonly rounds: Rounds;
  /** Brings the store to a good start for least squares on all edges. Without it, the store's estimates are the start. */
  readonly startPlainly: (() => Run<Start>) | undefined;
}

/** The result of one strategy. */
interface Result {
  readonly start: Start;
  readonly variances: readonly number[];
  /** The share of the candidates that are inliers. */
  readonly keptShare: number;
  readonly restore: () => void;
}

/** Leaves the store's estimates near the minimum of the edges that are kept. */
export function* rejectOutliers(search: Search): Run<Classification> {
  const { arena, store, edges, method, rounds } = search;
  const classifier = new InlierClassifier(arena, store, edges);
  const solver = new GraduatedSolver(arena, classifier, method, rounds);
  const { start, audit } = yield* findInliers(search, classifier, solver);
  for (let round = 0; round < MAX_AUDITS && (yield* audit.refute()); round++) {
    const kept = classifier.within(1).length;
    yield* readmitEdges(arena, classifier, solver);
    if (classifier.within(1).length === kept) break;
  }
  return { kept: classifier.within(1), rejected: classifier.rejected(), start };
}

/** The better strategy's start, and an audit for its result. */
function* findInliers(
  search: Search,
  classifier: InlierClassifier,
  solver: GraduatedSolver,
): Run<{ start: Start; audit: Audit }> {
  const { arena, store, edges, rounds } = search;
  classifier.evaluate();
  const restart = classifier.snapshot();
  const start = yield* growFromOdometry(search, classifier, solver);
  const audit = new Audit(arena, classifier, solver);
  const grown = resultOf(classifier, start);
  if (isNearlyClean(grown, 0) || rounds.isOver) return { start, audit };

  let graduated: Result | undefined;
  if (edges.every((edge) => classifier.chi2OverGate[edge] < Infinity) && isAffordable(store, edges)) {
    restart();
    graduated = resultOf(classifier, yield* graduateFromConvex(search, solver));
  }
  const isTrusted =
    classifier.candidates.length >= NEARLY_CLEAN.candidates &&
    graduated &&
    isNearlyClean(graduated, NEARLY_CLEAN.share);
  if (!graduated || !isTrusted || better(classifier, grown, graduated) === grown) {
    grown.restore();
    audit.calibrate();
    yield* readmitEdges(arena, classifier, solver);
    const readmitted = resultOf(classifier, start);
    if (!graduated || better(classifier, readmitted, graduated) === readmitted) {
      readmitted.restore();
      return { start, audit };
    }
  }
  graduated.restore();
  yield* readmitEdges(arena, classifier, solver);
  return { start: graduated.start, audit: new Audit(arena, classifier, solver) };
}

/** Whether at most this share of the candidates is rejected, at a credible variance. Then no other result is much likelier. */
function isNearlyClean({ variances, keptShare }: Result, share: number): boolean {
  return keptShare >= 1 - share && Math.max(...variances) < MAX_CREDIBLE_VARIANCE;
}

/** The search builds on the odometry, and loses true edges where most poses have none. */
export function odometryWarnings(store: GraphStore, edges: Int32Array): string[] {
  const mask = odometryMask(store, edges);
  const knownInliers = edges.filter((edge) => mask[edge] === 1 || store.edges.kernels.has(edge)).length;
  const poses = trajectory(store).length;
  if (2 * knownInliers >= poses - 1) return [];
  return [
    `gnc relies on odometry, but only ${knownInliers} of the edges join poses with consecutive ids, for ${poses} poses. ` +
      'It may have rejected true edges. Number the poses in the order of travel.',
  ];
}

function* growFromOdometry(
  { arena, store, edges, startPlainly }: Search,
  classifier: InlierClassifier,
  solver: GraduatedSolver,
): Run<Start> {
  let start: Start = 'file';
  if (startPlainly) {
    const score = classifier.score();
    const restore = classifier.snapshot();
    makeStart(arena, store, edges, 'odometry');
    classifier.evaluate();
    realignComponents(classifier, true);
    if (classifier.score() < score) start = 'odometry';
    else restore();
  }
  yield* solver.growInliers();
  for (let round = 0; round < MAX_REALIGNMENTS && realignComponents(classifier, false); round++)
    yield* solver.growInliers();
  // False edges that the map has absorbed look like a heavy tail, so the median alone weeds them out first.
  solver.varianceFloor = 'median';
  yield* solver.refineInliers();
  const kept = classifier.within(1);
  classifier.estimateVariances(kept, (solver.varianceFloor = 'tail'));
  if (classifier.within(1).length > kept.length) yield* solver.refineInliers();
  return start;
}

function* graduateFromConvex({ arena, store, edges, startPlainly }: Search, solver: GraduatedSolver): Run<Start> {
  let start = startPlainly ? yield* startPlainly() : 'file';
  yield* solver.leastSquares(edges);
  // Heavy noise can leave a loop with a turn too many, whose edges would then pass for false.
  if (startPlainly && untwist(arena, store, edges)) {
    start = 'chordal';
    yield* solver.leastSquares(edges);
  }
  yield* solver.graduate(edges);
  yield* solver.refineInliers();
  return start;
}

/** Takes the lifted relaxation of a twisted map, if that leads lower. */
function untwist(arena: Arena, store: GraphStore, edges: Int32Array): boolean {
  const selection = { free: store.vertices.all().filter((vertex) => !store.vertices.isFixed(vertex)), edges };
  if (!isTwisted(arena, store, selection)) return false;
  const { size } = arena;
  const { cost } = new Objective(arena, store, selection).evaluate();
  const draft = liftedStart(arena, store, selection);
  const isLower = improve(arena, draft, edges, UNTWISTING) < cost;
  arena.rewind(size);
  if (isLower) adopt(store, draft);
  return isLower;
}

function resultOf(classifier: InlierClassifier, start: Start): Result {
  const keptShare = 1 - classifier.rejected().length / Math.max(1, classifier.candidates.length);
  return { start, variances: classifier.variances, keptShare, restore: classifier.snapshot() };
}

/**
 * The result with the lower score. The score penalises a variance above 1 only, so a result at or below 1
 * is scored at the smaller of the two variances. Many graphs have no false edge, so a result that has any pays for
 * naming the first among n candidates: 2 ln n.
 */
function better(classifier: InlierClassifier, grown: Result, graduated: Result): Result {
  if (grown.keptShare < Math.min(MIN_CREDIBLE_SHARE, graduated.keptShare / 2)) return graduated;
  const [grownScore, graduatedScore] = [grown, graduated].map(({ restore, variances, keptShare }) => {
    restore();
    classifier.setVariances(
      variances.map((own, table) => (own > 1 ? own : Math.min(grown.variances[table], graduated.variances[table]))),
    );
    return classifier.score() + (keptShare < 1 ? 2 * Math.log(classifier.candidates.length) : 0);
  });
  return grownScore <= graduatedScore ? grown : graduated;
}

/** Whether factorising with all edges costs no more than it would for a true map of this size. */
function isAffordable({ vertices, edges }: GraphStore, selected: Int32Array): boolean {
  const links = selected.filter((edge) => edges.arity(edge) > 1);
  const [first, second] = [0, 1].map((position) => links.map((edge) => edges.end(edge, position)));
  const sizes = Int32Array.from({ length: vertices.slots.end }, (_, vertex) => vertices.type(vertex).dimension);
  const graph = { sizes, neighbors: neighborLists(sizes.length, first, second), cliques: NO_LISTS };
  const { flops } = analyze(graph, minimumDegree(graph).order);
  const widest = Math.max(...vertices.tables.map(({ type }) => type.dimension));
  return flops < Math.max(SMALL_FLOPS, MAX_FILL_FACTOR * links.length ** 1.5 * widest ** 3);
}
