/** Chooses where a solve starts. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { undeterminedIn } from '../linear/holds.ts';
import type { LossOf, Objective } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { KnownOrder, Problem } from '../minimize/problem.ts';
import type { Selection } from '../structure/diagnose.ts';
import { nameVertices } from '../structure/messages.ts';
import { odometryMask, trajectory } from '../../graph/odometry.ts';
import { relax } from './chordal.ts';
import { draftOf, improve } from './draft.ts';
import { growInStages } from './grow.ts';
import { hasMisfit, isMisplaced } from './misfit.ts';
import { startPasses } from './passes.ts';
import { PoseGraph } from './pose-graph.ts';
import { placeAlongTree } from './tree.ts';
import { largestTurn, SAFE_TWIST } from './twist.ts';

/** Where the estimates came from: the graph's own, or a way to make them from the edges. */
export type Start = 'file' | 'odometry' | 'tree' | 'chordal' | 'stages';

/**
 * Estimates that were chained along a tree leave each loop's whole twist on the link that closes it, where solved ones
 * leave at most half, in squares. If they do, and by more than this angle in the mean, a relaxation saves more steps than
 * it costs: from one of three at 0.026 (parking-garage) to three of six at 0.3 (sphere2500), for less than one.
 */
const CHAINED = { share: 0.75, angle: 0.02 };
/** A factorisation below this cost, a tenth of a millisecond, is quicker than setting up a relaxation. */
const LEAST_COST = 2e6;
/** Enough for a rival to show whether it leads to a lower minimum. */
const TRIAL_LIMITS = { iterations: 12, tolerance: 1e-5 };
/** A rival must be lower by this share, so that it does not replace a solved graph with the same minimum. */
export const CLEARLY_LOWER = 1e-6;

/** Places the vertices that have no estimate from those that have, along the odometry where there is any. */
export function completeEstimates(
  store: GraphStore,
  edges: Int32Array,
  arena?: Arena,
): { wasComplete: boolean; warnings: string[] } {
  if (store.firstWithoutEstimate() === NO_VERTEX) return { wasComplete: true, warnings: [] };
  const guessed = placeAlongTree(store, edges, {
    keeps: 'estimated',
    preferred: odometryMask(store, edges, arena),
    arena,
  });
  if (guessed.length === 0) return { wasComplete: false, warnings: [] };
  const cause = `No edge can place ${nameVertices(store, guessed)}, which had no estimate`;
  return { wasComplete: false, warnings: [`${cause}. The start there is a guess, and may lead to a wrong minimum.`] };
}

/** Gives the vertices that are not fixed new estimates, in place. Every vertex must have one already. */
export function makeStart(arena: Arena, store: GraphStore, edges: Int32Array, start: Start, lossOf?: LossOf): void {
  if (start === 'tree') placeAlongTree(store, edges);
  if (start === 'odometry') placeAlongTree(store, edges, { preferred: odometryMask(store, edges) });
  if (start === 'chordal') {
    const free = store.vertices.all().filter((vertex) => !store.vertices.isFixed(vertex));
    arena.temporarily(() => relaxAll(store, edges, poseGraphs(arena, store, { free, edges })));
  }
  if (start === 'stages') growInStages(arena, store, edges, lossOf);
}

function poseGraphs(arena: Arena, store: GraphStore, selection: Selection): PoseGraph[] {
  return PoseGraph.spacesOf(store).map((space) => new PoseGraph(arena, store, selection, space));
}

/** Landmarks, and whatever else has no links, follow the poses along a tree. */
export function relaxAll(store: GraphStore, edges: Int32Array, graphs: readonly PoseGraph[], known?: KnownOrder): void {
  for (const graph of graphs) {
    relax(graph, edges, known);
    graph.saveTo(store);
  }
  if (hasOnlyLinkedPoses(store)) return;
  placeAlongTree(store, edges, { keeps: (vertex) => graphs.some((graph) => graph.has(vertex)) });
}

function hasOnlyLinkedPoses(store: GraphStore): boolean {
  const spaces = PoseGraph.spacesOf(store);
  return store.vertices.tables.every(({ type }) => spaces.includes(rigidSpace(type)));
}

/** Estimates that compete with those of a store. */
export interface Rival {
  readonly start: Start;
  readonly draft: GraphStore;
}

/** What becomes of a problem's estimates. */
export interface Choice {
  /** Nothing if they stay. */
  readonly rival?: Rival;
  /** Whether they raise no doubt, or give way to a relaxation on which no step has been taken. */
  readonly isSound: boolean;
}

/**
 * Looks for a start for poses that is better than the estimates of the problem's store, which have the `cost`. They are in
 * doubt if a loop is twisted or the map is far from its priors, and slow if they are merely chained. They are replaced
 * only by a start with a lower cost.
 */
export function untwistedStart(problem: Problem, cost: number, method: Method, lossOf?: LossOf): Choice {
  const { objective } = problem;
  const { store } = objective;
  const own = Number.isNaN(cost) ? Infinity : cost;
  const isRobust = lossOf !== undefined || store.edges.kernels.size > 0;
  // Other vertices would have to be placed along a tree, which can undo what the links gain, and an undetermined pose
  // would lose the estimate that it was given.
  const mayHurry =
    !isRobust &&
    !method.solver &&
    method.iterations > 0 &&
    hasOnlyLinkedPoses(store) &&
    undeterminedIn(problem.posing, problem.posing.roots).length === 0;
  const { relaxed, isInDoubt } =
    PoseGraph.spacesOf(store).length > 0
      ? problem.withIdleFactor(method, (known) => examine(objective, own, mayHurry, known))
      : { relaxed: undefined, isInDoubt: own === Infinity };

  const rivals: Rival[] = relaxed ? [{ start: 'chordal', draft: relaxed }] : [];
  // False loops bend a relaxation, and leave the odometry alone.
  if (isInDoubt && (!relaxed || isRobust)) rivals.push(rivalFrom(objective, 'odometry'));
  const costs = rivals.map(({ draft }) => objective.costAt(draft));
  const lowest = Math.min(...costs);
  const best = rivals[costs.indexOf(lowest)];
  if (lowest < own * (1 - CLEARLY_LOWER)) return { rival: best, isSound: best.start === 'chordal' };
  const isElsewhere = isInDoubt && largestTurn(store.vertices, best.draft.vertices) >= SAFE_TWIST;
  return { rival: isElsewhere ? afterTrial(objective, best, lossOf) : undefined, isSound: !isInDoubt };
}

/** Whether the estimates are in doubt, and their relaxation if they are, or if it may be taken to save time and will. */
function examine(objective: Objective, cost: number, mayHurry: boolean, known?: KnownOrder) {
  const { arena, store, selection } = objective;
  const graphs = poseGraphs(arena, store, selection);
  const twists = graphs.map((graph) => startPasses.measureTwist(arena, graph));
  const isInDoubt = cost === Infinity || !twists.every(({ largest }) => largest < SAFE_TWIST) || isMisplaced(objective);
  const isChained = twists.some(
    ({ alongLinks, roundLoops, loops }) =>
      loops > 0 && alongLinks > Math.max(CHAINED.share * roundLoops, CHAINED.angle ** 2 * loops),
  );
  const relaxed =
    isInDoubt || (mayHurry && isChained && known && known.plan.cost > LEAST_COST) ? draftOf(store) : undefined;
  if (relaxed) relaxAll(relaxed, selection.edges, graphs, known);
  return { relaxed, isInDoubt };
}

/** Whether the graph has a path to grow along, and edges that a relaxation cannot use are far off. */
export function needsStages(objective: Objective): boolean {
  return hasMisfit(objective) && trajectory(objective.store).length > 0;
}

/** The start from growing in stages, if it is better than the estimates of the objective's store. */
export function grownStart(objective: Objective, lossOf?: LossOf): Rival | undefined {
  return afterTrial(objective, rivalFrom(objective, 'stages', lossOf), lossOf);
}

function rivalFrom({ arena, store, selection }: Objective, start: Start, lossOf?: LossOf): Rival {
  const draft = draftOf(store);
  makeStart(arena, draft, selection.edges, start, lossOf);
  return { start, draft };
}

/** The rival if it is lower than the objective's store, at once or after some steps. */
function afterTrial(objective: Objective, rival: Rival, lossOf?: LossOf): Rival | undefined {
  const toBeat = objective.costAt(objective.store) * (1 - CLEARLY_LOWER);
  if (objective.costAt(rival.draft) < toBeat) return rival;
  improve(objective.arena, rival.draft, objective.selection.edges, TRIAL_LIMITS, lossOf);
  return objective.costAt(rival.draft) < toBeat ? rival : undefined;
}
