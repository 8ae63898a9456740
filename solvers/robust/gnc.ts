/**
 * Finds the false edges by graduated non-convexity (Yang, Antonante, Tzoumas and Carlone 2020). Its convex first step
 * needs every edge in the matrix, where many false loops cause heavy fill and fold the map. So there are two ways in: that
 * one, where it is affordable, and one that builds up from the odometry and widens the kernel only for likely edges.
 */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { analyze, planFlops } from '../../factor/cholesky/analyze.ts';
import { neighborLists, NO_LISTS } from '../../factor/ordering/block-graph.ts';
import { minimumDegree } from '../../factor/ordering/minimum-degree.ts';
import { Scratch } from '../../factor/scratch.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Run } from '../minimize/minimize.ts';
import { odometryMask, trajectory } from '../structure/odometry.ts';
import type { Method } from '../minimize/problem.ts';
import type { Rounds } from '../minimize/rounds.ts';
import { makeStart, type Start } from '../initialize/start.ts';
import { Annealer } from './annealer.ts';
import { hearAppeals } from './appeal.ts';
import { Jury } from './jury.ts';
import { reseat } from './seating.ts';

/** A map in a plane takes about edges^1.5 products of blocks to factorise: up to this many times that is no sign of fill. */
const MAP_LIKE = 15;
/** A millisecond or two, which any graph may take. */
const SMALL_FLOPS = 2e7;
/** Beyond this, the information understates the noise, and gates that relied on it may have shut true edges out. */
const STATED_VARIANCE = 2.5;
/** If building up keeps fewer of the suspects, the information is more likely wrong than all those edges. */
const HOPELESS_SHARE = 0.1;
/** With fewer false edges than this share, the convex way is at its most reliable, and is always tried as well. */
const FEW_FALSE = 0.2;
const MOST_RESEATINGS = 3;

export interface Verdict {
  readonly kept: Int32Array;
  readonly rejected: Int32Array;
  /** Where the estimates that won began. */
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

/** Where one way in has led. */
interface Result {
  readonly start: Start;
  readonly variance: number;
  /** Of the suspects. */
  readonly keptShare: number;
  readonly restore: () => void;
}

/** Leaves the store's estimates near the minimum of the edges that are kept. */
export function* rejectOutliers(search: Search): Run<Verdict> {
  const { arena, store, edges, method, rounds } = search;
  const jury = new Jury(arena, store, edges);
  const annealer = new Annealer(arena, jury, method, rounds);
  const verdict = ({ start }: Result) => ({ kept: jury.within(1), rejected: jury.rejected(), start });
  jury.measure();
  const restart = jury.remember();
  const start = yield* buildUp(search, jury, annealer);
  const isFirm = yield* hearAppeals(arena, jury, annealer);
  const built = resultOf(jury, start);
  const isCredible = built.variance < STATED_VARIANCE && built.keptShare > HOPELESS_SHARE;
  const isConclusive = isCredible && (built.keptShare === 1 || (isFirm && built.keptShare < 1 - FEW_FALSE));
  const isFinite = edges.every((edge) => jury.excess[edge] < Infinity);
  if (isConclusive || rounds.isOver || !isFinite || !isAffordable(store, edges)) return verdict(built);

  restart();
  const cooled = resultOf(jury, yield* coolDown(search, annealer));
  const winner = better(jury, built, cooled);
  winner.restore();
  if (winner === cooled) yield* hearAppeals(arena, jury, annealer);
  return verdict(winner);
}

/** The search builds on the odometry, and loses true edges where most poses have none. */
export function odometryWarnings(store: GraphStore, edges: Int32Array): string[] {
  const mask = odometryMask(store, edges);
  const trusted = edges.filter((edge) => mask[edge] === 1 || store.edges.kernels.has(edge)).length;
  const poses = trajectory(store).length;
  if (2 * trusted >= poses - 1) return [];
  return [
    `gnc relies on odometry, but only ${trusted} of the edges join poses with consecutive ids, for ${poses} poses. ` +
      'It may have rejected true edges. Number the poses in the order of travel.',
  ];
}

function* buildUp({ arena, store, edges, startPlainly }: Search, jury: Jury, annealer: Annealer): Run<Start> {
  let start: Start = 'file';
  if (startPlainly) {
    const score = jury.score();
    const restore = jury.remember();
    makeStart(arena, store, edges, 'odometry');
    jury.measure();
    reseat(jury, true);
    if (jury.score() < score) start = 'odometry';
    else restore();
  }
  yield* annealer.zip();
  for (let round = 0; round < MOST_RESEATINGS && reseat(jury, false); round++) yield* annealer.zip();
  annealer.isStrict = true;
  yield* annealer.settle();
  return start;
}

function* coolDown({ edges, startPlainly }: Search, annealer: Annealer): Run<Start> {
  const start = startPlainly ? yield* startPlainly() : 'file';
  yield* annealer.fit(edges);
  yield* annealer.cool(edges);
  yield* annealer.settle();
  return start;
}

function resultOf(jury: Jury, start: Start): Result {
  const keptShare = 1 - jury.rejected().length / Math.max(1, jury.suspects.length);
  return { start, variance: jury.variance, keptShare, restore: jury.remember() };
}

/** The score allows for a variance above 1. Below that, both are judged by the smaller. */
function better(jury: Jury, built: Result, cooled: Result): Result {
  if (built.keptShare < Math.min(HOPELESS_SHARE, cooled.keptShare / 2)) return cooled;
  const [builtScore, cooledScore] = [built, cooled].map(({ restore, variance }) => {
    restore();
    jury.setVariance(variance > 1 ? variance : Math.min(built.variance, cooled.variance));
    return jury.score();
  });
  return builtScore <= cooledScore ? built : cooled;
}

/** Whether factorising with all edges costs no more than it would for a true map of this size. */
function isAffordable({ vertices, edges }: GraphStore, selected: Int32Array): boolean {
  const scratch = new Scratch();
  const links = selected.filter((edge) => edges.arity(edge) > 1);
  const [first, second] = [0, 1].map((position) => links.map((edge) => edges.end(edge, position)));
  const sizes = Int32Array.from({ length: vertices.slots.end }, (_, vertex) => vertices.type(vertex).dimension);
  const graph = { sizes, neighbors: neighborLists(sizes.length, first, second, scratch), cliques: NO_LISTS };
  const flops = planFlops(analyze(graph, minimumDegree(graph, undefined, scratch), scratch));
  const widest = Math.max(...vertices.tables.map(({ type }) => type.dimension));
  return flops < Math.max(SMALL_FLOPS, MAP_LIKE * links.length ** 1.5 * widest ** 3);
}
