/** Chooses where a solve starts. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { LossOf, Objective } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { Problem } from '../minimize/problem.ts';
import { nameVertices } from '../structure/messages.ts';
import { odometryMask, trajectory } from '../../graph/odometry.ts';
import { relax } from './chordal.ts';
import { draftOf, improve } from './draft.ts';
import { growInStages } from './grow.ts';
import { hasMisfit, isMisplaced } from './misfit.ts';
import { isLink, PoseGraph } from './pose-graph.ts';
import { placeAlongTree } from './tree.ts';
import { largestTurn, largestTwist } from './twist.ts';

/** Where the estimates came from: the graph's own, or a way to make them from the edges. */
export type Start = 'file' | 'odometry' | 'tree' | 'chordal' | 'stages';

/** In radians. A loop folds at π, and the rest is a margin for a twist that the sum round it understates. */
const SAFE_TWIST = 1;
/**
 * In a graph of so many edges, at a mean cost above this, a relaxation repays itself even without a twist: it saves 5 of
 * the 8 steps on a simulated sphere of 20,000 poses, and costs less than one.
 */
const FAR_OFF = { edges: 30_000, meanCost: 1000 };
/** Enough for a rival to show whether it leads to a lower minimum. */
const TRIAL_LIMITS = { iterations: 12, tolerance: 1e-5 };
/** A rival must be lower by this share, so that it does not replace a solved graph with the same minimum. */
const CLEARLY_LOWER = 1e-6;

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
  if (start === 'chordal') relaxAll(arena, store, edges, PoseGraph.allOf(store, edges));
  if (start === 'stages') growInStages(arena, store, edges, lossOf);
}

/** Landmarks, and whatever else has no links, follow the poses along a tree. */
function relaxAll(
  arena: Arena,
  store: GraphStore,
  edges: Int32Array,
  graphs: readonly PoseGraph[],
  order?: Int32Array,
): void {
  for (const graph of graphs) {
    relax(arena, graph, edges, order);
    graph.saveTo(store);
  }
  if (store.edges.tables.every(({ type }) => isLink(type))) return;
  placeAlongTree(store, edges, { keeps: (vertex) => graphs.some((graph) => graph.has(vertex)) });
}

/** Estimates that compete with those of a store. */
export interface Rival {
  readonly start: Start;
  readonly draft: GraphStore;
}

/**
 * A start for poses that is better than the estimates of the problem's store, or nothing if those are good. They are in
 * doubt if a loop is twisted or a large graph is far off, and are replaced only by a start with a lower cost.
 */
export function untwistedStart(problem: Problem, method: Method, lossOf?: LossOf): Rival | undefined {
  const { objective } = problem;
  const { arena, store } = objective;
  const { edges } = objective.selection;
  const graphs = PoseGraph.allOf(store, edges);
  const own = objective.costAt(store);
  const isGood =
    graphs.every((graph) => largestTwist(graph) < SAFE_TWIST) && !(graphs.length > 0 && isMisplaced(objective));
  const isFarOff = graphs.length > 0 && edges.length >= FAR_OFF.edges && own > FAR_OFF.meanCost * edges.length;
  if (isGood && !isFarOff && own < Infinity) return undefined;

  const rivals: Rival[] = [];
  if (graphs.length > 0) {
    rivals.push({ start: 'chordal', draft: draftOf(store) });
    problem.withIdleFactor(method, (order) => relaxAll(arena, rivals[0].draft, edges, graphs, order));
  }
  // False loops bend a relaxation, and leave the odometry alone.
  if (graphs.length === 0 || lossOf || store.edges.kernels.size > 0) rivals.push(rivalFrom(objective, 'odometry'));
  const costs = rivals.map(({ draft }) => objective.costAt(draft));
  const lowest = Math.min(...costs);
  const best = rivals[costs.indexOf(lowest)];
  if (lowest < own * (1 - CLEARLY_LOWER)) return best;
  return largestTurn(store.vertices, best.draft.vertices) < SAFE_TWIST
    ? undefined
    : afterTrial(objective, best, lossOf);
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
