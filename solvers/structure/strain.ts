import { Between2, Between3, Observation2, Observation3 } from '../../graph/edges.ts';
import { located } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Gauge } from './gauge.ts';
import { linearize, whitener } from '../../graph/linearize.ts';
import { dot, times } from '../../blockmatrix/dense/rows.ts';

/** Moving a whole map changes nothing for these, so most graphs need no test. */
const RELATIVE = new Set([Between2, Between3, Observation2, Observation3]);
/** A pull counts if giving way to it would gain far more chi2 than a converged solve leaves. */
const NOISE = { share: 1e-4, tolerances: 100, least: 1e-9 };

/**
 * Warns of each anchor that its edges still pull at, at a minimum. Holding a true gauge takes no force, so some edge of
 * its part refers to the world.
 */
export function strainWarnings(store: GraphStore, gauge: Gauge, chi2: number, tolerance: number): string[] {
  const { anchors, edges: selected, bundle } = gauge;
  const { edges, vertices } = store;
  if (bundle || anchors.length === 0 || edges.tables.every(({ type }) => RELATIVE.has(type))) return [];
  const zeros = (vertex: number) => new Float64Array(vertices.type(vertex).dimension);
  const sums = new Map(Array.from(anchors, (vertex) => [vertex, { pull: zeros(vertex), stiffness: zeros(vertex) }]));
  for (const edge of selected) {
    for (let position = 0, first = 0; position < edges.arity(edge); position++) {
      const sum = sums.get(edges.end(edge, position));
      if (sum) addEdge(store, edge, first, sum);
      first += edges.type(edge).vertices[position].dimension;
    }
  }
  const noise = Math.max(NOISE.share, NOISE.tolerances * tolerance) * chi2 + NOISE.least;
  const strained = [...sums].filter(([, sum]) => sum.pull.some((pull, at) => pull * pull > noise * sum.stiffness[at]));
  return strained.map(([vertex]) => {
    const cause = 'is held as the gauge, but its edges pull at it, so some edge refers to the world';
    const advice = 'To let it move, give any vertex of its part a prior, however weak.';
    return located(`${store.describeVertex(vertex)} ${cause}. ${advice}`, store.placeOfVertex(vertex));
  });
}

/** Adds the gradient and the diagonal of the Hessian, for the increments from `first` on. */
function addEdge(
  { edges, vertices }: GraphStore,
  edge: number,
  first: number,
  sum: { pull: Float64Array; stiffness: Float64Array },
) {
  const [type, row] = [edges.type(edge), edges.values(edge)];
  const { residual, jacobian } = linearize(type, [
    ...Array.from(edges.ends(edge), (end) => vertices.estimate(end)),
    row,
  ]);
  const weights = whitener(type, row);
  times(weights, jacobian).forEach((slopes, at) => {
    for (let entry = 0; entry < sum.pull.length; entry++) {
      sum.pull[entry] += slopes[first + entry] * dot(weights[at], residual);
      sum.stiffness[entry] += slopes[first + entry] ** 2;
    }
  });
}
