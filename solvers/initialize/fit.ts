import { tabulate } from '../../blockmatrix/dense/rows.ts';
import { columnsOf, numbersOf, retracted } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { DenseModel, type Unknowns } from '../linear/dense-model.ts';
import { minimize, runToEnd } from '../minimize/minimize.ts';
import { LevenbergMarquardt } from '../minimize/policies/levenberg-marquardt.ts';

/** The least keeps free directions far above rounding. */
const DAMPING = { first: 1e-9, least: 1e-14 };
const TOLERANCE = 1e-4;

/** Takes a small problem to its nearest minimum, or as far as a few steps go. */
export function fitted(model: DenseModel, iterations = 25): DenseModel {
  if (Number.isFinite(model.score.cost))
    runToEnd(minimize(model, new LevenbergMarquardt(model, DAMPING), { iterations, tolerance: TOLERANCE }));
  return model;
}

/** Moves a few vertices of a store to where some of their edges are best met, with no robust kernels. */
export function fitVertices(store: GraphStore, members: readonly number[], edges: readonly number[]): void {
  const types = members.map((vertex) => store.vertices.type(vertex));
  const sizes = types.map(({ identity }) => identity.length);
  const dimensions = types.map(({ dimension }) => dimension);
  const unknowns: Unknowns = {
    numbersAt(state, edge) {
      const [ends, estimates] = [store.edges.ends(edge), split(state, sizes)];
      return numbersOf(store, edge).map((own, end) => estimates[members.indexOf(ends[end])] ?? own);
    },
    chain(_, edge, jacobian) {
      const blocks = members.map((vertex, at) => {
        const position = store.edges.ends(edge).indexOf(vertex);
        if (position >= 0) return columnsOf(store, edge, position, jacobian);
        return tabulate(jacobian.length, dimensions[at], () => 0);
      });
      return jacobian.map((__, row) => blocks.flatMap((block) => block[row]));
    },
    moved(state, step) {
      const increments = split(step, dimensions);
      return split(state, sizes).flatMap((estimate, at) => retracted(types[at], estimate, increments[at]));
    },
  };
  const start = members.flatMap((vertex) => [...store.vertices.estimate(vertex)]);
  const { state } = fitted(new DenseModel(store, edges, unknowns, start, false));
  split(state, sizes).forEach((estimate, at) => store.vertices.setEstimate(members[at], estimate));
}

function split(numbers: readonly number[], lengths: readonly number[]): number[][] {
  let end = 0;
  return lengths.map((length) => numbers.slice(end, (end += length)));
}
