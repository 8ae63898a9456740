/**
 * A marginal prior keeps a turn of the map only if it knows how its vertices turn. Otherwise it is blind to the turn just
 * where it was linearised, and newer edges are blind to it elsewhere, so that together they seem to measure it.
 */

import { isLinear } from '../linearize.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from '../symmetry/actions.ts';
import { isRelative } from '../symmetry/invariance.ts';
import type { Replacement } from './marginalize.ts';
import { LOSES_FREEDOM, losesFreedom } from './prior.ts';

/** Marks the priors that are the first to lose a freedom of their vertices, and returns a warning for each. */
export function markLostFreedoms(
  store: GraphStore,
  actions: Actions,
  replacements: readonly Replacement[],
  hasHiddenFreedom: (vertex: number) => boolean,
): string[] {
  const warnings = [];
  for (const { sources, prior } of replacements) {
    if (prior === undefined || losesFreedom(store, prior) || !store.edges.ends(prior).some(hasHiddenFreedom)) continue;
    if (!sources.some((edge) => mayHideMotion(store, actions, edge))) continue;
    store.edges.values(prior)[LOSES_FREEDOM] = 1;
    warnings.push(warningOf(store, prior));
  }
  return warnings;
}

/** One, if any prior is marked. */
export function lostFreedomWarnings(store: GraphStore): string[] {
  if (!store.edges.tables.some(({ type }) => type.marginal)) return [];
  const prior = store.edges.all().find((edge) => losesFreedom(store, edge));
  return prior === undefined ? [] : [warningOf(store, prior)];
}

/** Whether the edge is not linear, and may be blind to a motion that the actions of its vertices do not give. */
function mayHideMotion({ edges }: GraphStore, actions: Actions, edge: number): boolean {
  const type = edges.type(edge);
  if (type.marginal || isLinear(type)) return false;
  const silent = edges.ends(edge).filter((vertex) => !actions.isKnown(vertex) && !actions.isUnmoved(vertex));
  return isRelative(actions.invarianceOf(edge)) ? silent.some((vertex) => !actions.isPose(vertex)) : silent.length > 0;
}

function warningOf(store: GraphStore, prior: number): string {
  const vertex = store.describeVertex(store.edges.end(prior, store.edges.arity(prior) - 1));
  return (
    `The marginal prior on ${vertex} may take a free motion of the map for measured, which makes covariances wrong: ` +
    'a vertex type does not say how it moves with the world. Give it `pose` and `act`, or fix a vertex.'
  );
}
