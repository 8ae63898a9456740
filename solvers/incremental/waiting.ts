/** Says which vertices are not determined yet, and why. */

import { located } from '../../graph/errors.ts';
import type { IncrementalProblem } from './incremental-problem.ts';

/** Those that are left out, those whose edges all are, and those that the factorisation had to hold in some direction. */
export function undeterminedVertices({ model, support, waiting, stranded }: IncrementalProblem): number[] {
  const held = model.factor.heldPivots();
  if (held.length + stranded.size === 0) return waiting.size === 0 ? [] : [...waiting];
  const loose = held.map(({ variable }) => variable).filter((at) => !support.isCertain(at));
  return [...new Set([...waiting, ...stranded, ...loose])];
}

export function whyUndetermined(problem: IncrementalProblem, vertex: number): string {
  const { store } = problem.model;
  return located(`${store.describeVertex(vertex)} waits: ${cause(problem, vertex)}.`, store.placeOfVertex(vertex));
}

function cause({ model, waiting }: IncrementalProblem, vertex: number): string {
  const { store, incidence, points } = model;
  const edges = incidence.of(vertex);
  if (!points.has(vertex)) return 'it has no estimate, and no edge that can place it';
  if (!waiting.has(vertex)) return 'it can move together with other vertices, and is held in that direction for now';
  if (edges.length === 0) return 'it has no edge';
  if (edges.length === 1) return `its only edge, the ${store.describeEdge(edges[0])}, does not determine it`;
  return `its ${edges.length} edges leave it free in some direction`;
}
