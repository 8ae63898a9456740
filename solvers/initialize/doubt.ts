/** Cheap signs that steps have led to a minimum that is not the lowest. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Objective } from '../linear/objective.ts';
import type { Selection } from '../structure/diagnose.ts';
import { measuredAxes } from './align.ts';
import { startPasses } from './passes.ts';
import { pathTypes } from './path.ts';
import { isLink, PoseGraph } from './pose-graph.ts';
import { largestTurn, SAFE_TWIST } from './twist.ts';

/**
 * In radians. A loop with a turn too many is twisted by 2π less its noise. Of 47 wrong minima of noisy simulations, 44 have
 * more than this. MIT's longest loop has 1.95, and torus3D and M3500a have 1.3.
 */
const TWISTED = 2;
/** A cost within so many standard deviations of its degrees of freedom is what honest noise leaves. */
const HONEST_DEVIATIONS = 3;
/** With few degrees of freedom that says little, so it has to be within this factor too. */
const HONEST_FACTOR = 2;
/** Files overstate their information up to a hundredfold. */
const OVERSTATED = 100;

/** Where steps have led. */
export interface Arrival {
  readonly store: GraphStore;
  readonly cost: number;
  readonly iterations: number;
  /** Whether they are many, and have not converged yet. */
  readonly isUnfinished: boolean;
}

/** Whether a loop of links is twisted so far that it may have a turn too many. No weight enters into that. */
export function isTwisted(arena: Arena, store: GraphStore, selection: Selection): boolean {
  return PoseGraph.spacesOf(store).some((space) =>
    arena.temporarily(() => startPasses.hasTwistedLoop(arena, new PoseGraph(arena, store, selection, space), TWISTED)),
  );
}

/** Whether a path can be wound up with no loop of links to show it: it has other edges, or it follows position priors. */
export function mayHideTwist(store: GraphStore): boolean {
  const types = pathTypes(store);
  return types.length > 0 && (!types.every(isLink) || store.edges.tables.some(({ type }) => measuredAxes(type) > 0));
}

/**
 * Whether steps may have wound up the path: they go on and on, have turned a pose far from the `first` estimates, or have
 * left a cost that no misstated information explains.
 */
export function isAdrift(objective: Objective, { store, cost, isUnfinished }: Arrival, first: GraphStore): boolean {
  if (isUnfinished || largestTurn(first.vertices, store.vertices) >= SAFE_TWIST) return true;
  return cost > OVERSTATED * degreesOfFreedom(objective);
}

/** Whether a cost is the ν ± √(2ν) that honest noise leaves, for ν degrees of freedom. */
export function isHonest(objective: Objective, cost: number): boolean {
  const freedom = degreesOfFreedom(objective);
  const band = Math.min(HONEST_DEVIATIONS * Math.sqrt(2 / freedom), Math.log(HONEST_FACTOR));
  return Math.abs(Math.log(cost / freedom)) < band;
}

/** At least 1. */
function degreesOfFreedom({ batches, store, selection }: Objective): number {
  let freedom = batches.reduce((rows, { count, table }) => rows + count * table.dimension, 0);
  for (const vertex of selection.free) freedom -= store.vertices.type(vertex).dimension;
  return Math.max(1, freedom);
}
