/** Says which vertices are not determined yet, and why. */

import { located } from '../../graph/errors.ts';
import type { IncrementalProblem } from './incremental-problem.ts';
import { FREE } from './linear-model.ts';

/** Those that are left out, those whose edges all are, and those that the factorisation had to hold in some direction. */
export function undeterminedVertices({ model, support, waiting }: IncrementalProblem): number[] {
  const held = model.factor.heldPivots();
  if (held.length + waiting.size === 0) return [];
  const others = new Set<number>();
  const noteIfBare = (vertex: number) =>
    model.role(vertex) === FREE && !model.factor.variables.hasTerms(vertex) && others.add(vertex);
  for (const vertex of waiting) model.forNeighbors(vertex, noteIfBare);
  for (const { variable } of held) if (!support.isCertain(variable) && !waiting.has(variable)) others.add(variable);
  return [...waiting, ...others];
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
