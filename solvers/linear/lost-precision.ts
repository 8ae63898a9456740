/** Tells precision that is lost from information that is missing, and finds the words for it. */

import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { FAINT } from '../../factor/rounding.ts';
import { located } from '../../graph/errors.ts';
import { columnsOf, linearize, numbersOf, whitened } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LinearName } from './linear-solver.ts';

const LOST = 'Precision is lost';

/** The held pivots that had information, which has cancelled. `stiffnessOf` gives a variable's part of the diagonal. */
export function collapsedAmong(held: readonly Pivot[], stiffnessOf: (variable: number) => ArrayLike<number>): Pivot[] {
  return held.filter(({ variable, entry }) => {
    const stiffness = stiffnessOf(variable)[entry];
    return stiffness >= FAINT && stiffness < Infinity;
  });
}

/** Says that `what` is the matter, because of the firmest edge of a vertex, and what to do. O(edges). */
export function precisionWarning(store: GraphStore, vertex: number, what: string, linear: LinearName): string {
  const edge = firmestEdge(store, vertex);
  const advice = linear === 'qr' ? 'Weaken that edge, or add a prior near it.' : 'Use the linear solver qr.';
  const subject = edge === undefined ? 'An edge' : `The ${store.describeEdge(edge)}`;
  const cause = `${subject} is too firm beside the uncertainty of ${store.describeVertex(vertex)}`;
  const place = edge === undefined ? store.placeOfVertex(vertex) : store.placeOfEdge(edge);
  return located(`${LOST}, so ${what}. ${cause}. ${advice}`, place);
}

export function isPrecisionWarning(warning: string): boolean {
  return warning.includes(LOST);
}

export function stepWarning(store: GraphStore, vertex: number, linear: LinearName): string {
  return precisionWarning(store, vertex, 'the estimates may be wrong', linear);
}

/** For a vertex whose firmest edge is finer than the last digit of its coordinates. */
export function resolutionWarning(store: GraphStore, vertex: number): string {
  const edge = firmestEdge(store, vertex) as number;
  const cause = `The ${store.describeEdge(edge)} is finer than the last digit of ${store.describeVertex(vertex)}`;
  const advice = 'Weaken that edge, or move the origin nearer.';
  return located(`${LOST}, so chi2 and the covariances may be wrong. ${cause}. ${advice}`, store.placeOfEdge(edge));
}

/** The one with the largest whitened derivative by the vertex. */
function firmestEdge(store: GraphStore, vertex: number): number | undefined {
  const { edges, vertices } = store;
  let firmest: { edge: number; slope: number } | undefined;
  for (const edge of edges.all()) {
    const position = edges.ends(edge).indexOf(vertex);
    if (position < 0 || edges.rejected.has(edge) || !edges.ends(edge).every((end) => vertices.hasEstimate(end)))
      continue;
    const type = edges.type(edge);
    const { jacobian } = whitened(type, edges.values(edge), linearize(type, numbersOf(store, edge)));
    const own = columnsOf(store, edge, position, jacobian).flat();
    const slope = own.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    if (!firmest || slope > firmest.slope) firmest = { edge, slope };
  }
  return firmest?.edge;
}
