import { readTerm } from '../../factor/resumed/term.ts';
import type { LinearModel } from '../linear/resumed/linear-model.ts';
import type { Marginal } from './priors.ts';
import { eliminate } from './quadratic.ts';

/**
 * Replaces a vertex's priors, and the given ones of its edges, by priors on its neighbours, and returns the neighbours
 * that those say something about. The caller takes the edges and the vertex away.
 *
 * A fixed vertex couples nothing, so each of its edges and priors stays one of its own. Any other leaves one prior, the
 * Schur complement of them all. So does one that is held as the gauge, because that hold is no knowledge.
 */
export function marginalize(model: LinearModel, vertex: number, edges: readonly number[]): Set<number> {
  const priors = model.priors.of(vertex);
  const parts = [...priors, ...edges.map((edge) => marginalOf(model, edge))];
  for (const prior of priors) model.priors.remove(prior);
  const isFixed = model.store.vertices.isFixed(vertex);
  const results = isFixed ? parts.map((part) => heldAt(part, vertex)) : [minimizedOver(parts, vertex)];
  const kept = new Set<number>();
  for (const result of results) {
    model.priors.add(result);
    for (const other of result.quadratic.vertices) kept.add(other);
  }
  return kept;
}

function heldAt({ quadratic, origin }: Marginal, vertex: number): Marginal {
  return { quadratic: eliminate([quadratic], vertex, false), origin: { ...origin, isAbsolute: true } };
}

function minimizedOver(parts: readonly Marginal[], vertex: number): Marginal {
  const quadratics = parts.map(({ quadratic }) => quadratic);
  const isAbsolute = parts.some(({ origin }) => origin.isAbsolute);
  const discount = parts.reduce((sum, { origin }) => sum + origin.discount, 0);
  return { quadratic: eliminate(quadratics, vertex, true), origin: { isAbsolute, hadFreeVertex: true, discount } };
}

/** The edge must have been linearised since it was last measured, so that its chi2 is the one at the points. */
function marginalOf({ edges, store, factor }: LinearModel, edge: number): Marginal {
  const term = edges.term(edge);
  const vertices = Array.from(store.edges.ends(edge));
  const constant = edges.weight(edge) * edges.chi2(edge);
  return {
    quadratic: { ...readTerm(factor.heap.arena.f64, term), vertices, sizes: term.shape.sizes, constant },
    origin: { isAbsolute: vertices.length === 1, hadFreeVertex: false, discount: edges.chi2(edge) - constant },
  };
}
