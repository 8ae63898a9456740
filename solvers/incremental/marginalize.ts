import { readTerm } from '../../factor/resumed/term.ts';
import { FREE, type LinearModel } from './linear-model.ts';
import { eliminate, type Quadratic } from './quadratic.ts';

/**
 * Replaces a vertex's priors, and those of its edges that are in the factor, by one prior on its neighbours: the Schur
 * complement of their linearisations. The caller takes the edges and the vertex away.
 */
export function marginalize(model: LinearModel, vertex: number, edges: readonly number[]): void {
  const priors = model.priors.of(vertex);
  const parts = [...priors.map(({ quadratic }) => quadratic), ...edges.map((edge) => quadraticOf(model, edge))];
  for (const prior of priors) model.priors.remove(prior);
  model.priors.add(eliminate(parts, vertex, model.role(vertex) === FREE));
}

/** The edge must have been linearised since it was last measured, so that its chi2 is the one at the points. */
function quadraticOf({ edges, store, factor }: LinearModel, edge: number): Quadratic {
  const term = edges.term(edge);
  return {
    ...readTerm(factor.heap.arena.f64, term),
    vertices: Array.from(store.edges.ends(edge)),
    sizes: term.shape.sizes,
    constant: edges.weight(edge) * edges.chi2(edge),
  };
}
