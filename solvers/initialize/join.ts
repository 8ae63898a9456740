/** Brings a part of a graph to where some edges that join it to the rest want it, by a motion that its own edges cannot see. */

import { addMultiple, arbitraryNumbers, norm, scaled, times, timesTransposed } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import { columnsOf, numbersOf } from '../../graph/linearize.ts';
import { multiplyQuaternions } from '../../graph/poses/rotations.ts';
import { vec3Of, type Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { MOTIONS } from '../../graph/symmetry/invariance.ts';
import { exponential, generators, moved, TWIST } from '../../graph/symmetry/motions.ts';
import type { Symmetries } from '../../graph/symmetry/symmetries.ts';
import { DenseModel, type Unknowns } from '../linear/dense-model.ts';
import { fitted } from './fit.ts';

/** An edge that is off by less than this chi2 needs no help. */
export const NEAR = 10;
/** So many of the edges are each tried alone, since the others may be false. */
const MOST_CANDIDATES = 8;
/** A fit from a start that is turned this far, in radians, leaves an exact half turn. */
const NUDGE = 0.1;
/** A motion must leave at most this share of the cost, to be preferred. */
const CLEARLY_LOWER = 0.9;

/** A part: which vertices it has, how they move, and the motions that leave its cost alone. */
export interface Movable {
  readonly has: (vertex: number) => boolean;
  readonly actions: Actions;
  readonly symmetries: Symmetries;
}

/**
 * The numbers of the `Motion` that fits the joining edges best, or nothing if the part is as well off where it is.
 * Kernels choose among fits that are made without them: far away, a robust edge has no pull.
 */
export function joiningMotion(
  store: GraphStore,
  joins: readonly number[],
  part: Movable,
): readonly number[] | undefined {
  const { actions, has } = part;
  const allowed = part.symmetries.clone();
  // Only a pose with a scale of its own, as a similarity has, can say what the part's should be.
  const hasScale = (end: number) => {
    const place = has(end) && actions.isPose(end) && actions.locate(end);
    return place && actions.generators(end, place).some((row) => Math.abs(row[TWIST.scale]) > DEPENDENT);
  };
  if (!allowed.scales || !joins.some((edge) => store.edges.ends(edge).some(hasScale)))
    allowed.keepOnly(MOTIONS.all & ~MOTIONS.scale);
  if (allowed.twists.length === 0) return undefined;
  const places = joins.flatMap((edge) => Array.from(store.edges.ends(edge), (end) => has(end) && actions.locate(end)));
  const pivot = places.find((place) => place) || allowed.center;
  const unknowns = twistsOf(store, { ...part, symmetries: allowed });
  const still = [...pivot, ...pivot, 0, 0, 0, 1, 1];
  const random = arbitraryNumbers();
  const nudged = unknowns.moved(
    still,
    allowed.twists.map(() => NUDGE * random()),
  );

  const judge = new DenseModel(store, joins, unknowns, still);
  const misfits = joins.filter((edge) => new DenseModel(store, [edge], unknowns, still).score.chi2 > NEAR);
  const singles = joins.length > 1 ? misfits.slice(-MOST_CANDIDATES).map((edge) => [edge]) : [];
  const groups = [joins, ...(misfits.length > 1 && misfits.length < joins.length ? [misfits] : []), ...singles];
  let best: { motion?: readonly number[]; cost: number } = { cost: judge.score.cost };
  for (const start of [still, nudged]) {
    for (const edges of groups) {
      const { state } = fitted(new DenseModel(store, edges, unknowns, start, false));
      const { cost } = judge.scoreAt(state);
      if (cost < CLEARLY_LOWER * best.cost - (best.motion ? NUDGE : 0)) best = { motion: state, cost };
    }
  }
  return best.motion;
}

/** A state is a motion, and a step is a twist among the symmetries, about where that motion has taken its pivot. */
function twistsOf(store: GraphStore, { has, actions, symmetries }: Movable): Unknowns {
  const { vertices, edges } = store;
  const centerOf = (motion: readonly number[]) => vec3Of(motion.slice(3));
  const basisAt = (center: Vec3) => {
    const own = symmetries.clone();
    own.recenter(center);
    return own.twists;
  };
  const valuesOf = (vertex: number, motion: readonly number[]) =>
    moved(vertices.type(vertex), actions.of(vertex), vertices.estimate(vertex), motion);
  return {
    numbersAt: (motion, edge) =>
      numbersOf(store, edge).map((own, at) =>
        at < edges.arity(edge) && has(edges.end(edge, at)) ? valuesOf(edges.end(edge, at), motion) : own,
      ),
    chain(motion, edge, jacobian) {
      const basis = basisAt(centerOf(motion));
      const total = jacobian.map(() => basis.map(() => 0));
      const sizes = jacobian.map(() => 0);
      edges.ends(edge).forEach((vertex, position) => {
        if (!has(vertex)) return;
        const moves = generators(vertices.type(vertex), actions.of(vertex), valuesOf(vertex, motion), centerOf(motion));
        const own = columnsOf(store, edge, position, jacobian);
        times(own, timesTransposed(moves, basis)).forEach((row, at) => {
          addMultiple(total[at], 1, row);
          sizes[at] += norm(own[at]);
        });
      });
      // What is left of a row that the motions do not change is rounding, and would ask for a step of any length.
      return total.map((row, at) => (norm(row) > DEPENDENT * sizes[at] ? row : scaled(row, 0)));
    },
    moved(motion, step) {
      const next = exponential(times([step], basisAt(centerOf(motion)))[0], centerOf(motion));
      return [
        ...motion.slice(0, 3),
        ...next.slice(3, 6),
        ...multiplyQuaternions(next.slice(6, 10), motion.slice(6, 10)),
        next[10] * motion[10],
      ];
    },
  };
}
