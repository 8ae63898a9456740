/** Generic values for vertices and edges, at which a formula shows what it does everywhere. */

import { shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { dot, norm, scaled, times, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { EdgeType } from '../edge-type.ts';
import { linearize, residualAt, retracted } from '../linearize.ts';
import type { Action, VertexType } from '../vertex-type.ts';

/** The size of a random increment: large enough to leave any special place, and well below a half turn. */
const SPREAD = 0.7;
/** Newton's method doubles the digits at each step. A residual that is a square only gains one bit. */
const MOST_STEPS = 60;
const MOST_HALVINGS = 8;

/** A value near `around`, or near the identity, by an increment whose `held` entries are zero. */
export function sampleOf(
  type: VertexType,
  random: () => number,
  around: ArrayLike<number> = type.identity,
  held?: readonly number[],
): number[] {
  return retracted(
    type,
    around,
    Array.from({ length: type.dimension }, (_, at) => (held?.includes(at) ? 0 : SPREAD * random())),
  );
}

/** A measurement and parameters. Plain numbers are positive, since they are often lengths or times. */
export function sampleConstants({ measurement, parameters }: EdgeType, random: () => number): number[] {
  return [measurement, ...parameters].flatMap((quantity) =>
    typeof quantity === 'number'
      ? Array.from({ length: quantity }, () => 1 + random() / 2)
      : sampleOf(quantity, random),
  );
}

/**
 * Values of an edge's vertices near the given ones, at which its residual is zero, or as small as the shortest Newton
 * steps make it. Vertices that are `still` stay, or a switch would meet any edge by going to zero. With `part`, only those
 * combinations of the residual count.
 */
export function satisfying(
  type: EdgeType,
  actions: readonly Action[],
  start: Rows,
  constants: ArrayLike<number>,
  part?: Rows,
): Rows {
  const errorAt = (values: Rows) => {
    const residual = residualAt(type, [...values, constants]);
    return part?.map((row) => dot(row, residual)) ?? residual;
  };
  const moves = type.vertices.flatMap(({ dimension }, at) =>
    new Array<number>(dimension).fill(Number(actions[at] !== 'still')),
  );
  let [values, error] = [start, errorAt(start)];
  // Near a solution Newton's step is right, so one that fails there has met the rounding.
  const near = DEPENDENT * norm(error);
  for (let steps = 0; steps < MOST_STEPS && norm(error) > 0; steps++) {
    const jacobian = linearize(type, [...values, constants]).jacobian.map((row) =>
      row.map((entry, at) => entry * moves[at]),
    );
    const step = shortestSolution(part ? times(part, jacobian) : jacobian, scaled(error, -1));
    const before = norm(error);
    for (let halvings = 0; !(norm(error) < before); halvings++) {
      if (halvings > (before < near ? 0 : MOST_HALVINGS)) return values;
      const trial = stepped(type, values, scaled(step, 0.5 ** halvings));
      const left = errorAt(trial);
      if (norm(left) < before) [values, error] = [trial, left];
    }
  }
  return values;
}

function stepped({ vertices }: EdgeType, values: Rows, step: readonly number[]): Rows {
  let end = 0;
  return vertices.map((type, at) => retracted(type, values[at], step.slice(end, (end += type.dimension))));
}
