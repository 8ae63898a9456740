/** Which entries of increments to hold, so that some motions are stopped and nothing else is. */

import { Basis, orthonormal } from '../../blockmatrix/dense/qr.ts';
import { dot, norm, timesTransposed, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { MOTIONS, PLANAR_MOTIONS } from '../../graph/symmetry/invariance.ts';
import { entryKinds, TWIST, velocityAt } from '../../graph/symmetry/motions.ts';
import type { Symmetries } from '../../graph/symmetry/symmetries.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';

/** Entries of a vertex's increment that stay zero, in ascending order. */
export interface Pin {
  readonly vertex: number;
  readonly entries: readonly number[];
}

/** Ways to take a freedom out of the normal equations. None changes the cost that can be reached. */
export interface Holds {
  readonly pinned: readonly Pin[];
  /** Vertices that are free on their own, in so many directions. These turn as it moves, and steps keep across them. */
  readonly loose?: readonly { readonly vertex: number; readonly count: number }[];
  /** Vertices that are held back a little in all directions, so that a step is the shortest of those that do as well. */
  readonly damped?: readonly number[];
}

/** A turn is stopped at its angle: a coordinate of something that turns has no bound on the step that it asks for. */
const ANGLE_PREFERENCE = 1e3;

/** One column for each independent direction, such that holding those columns stops them all, as squarely as can be. */
export function stoppingColumns(directions: Rows, isAngle: (column: number) => boolean = () => false): number[] {
  const basis = orthonormal(directions);
  const weightOf = (column: number) => (isAngle(column) ? ANGLE_PREFERENCE : 1);
  return new Basis().addLongest(transposed(basis), basis.length, weightOf).sort((one, other) => one - other);
}

/** The entries of a vertex that stop the rigid ones among some symmetries. One that is no pose stops only shifts. */
export function rigidPin(store: GraphStore, actions: Actions, vertex: number, symmetries: Symmetries): number[] {
  const type = store.vertices.type(vertex);
  const { poseDimension, isPlanar } = traitsOf(type);
  const rigid = symmetries.clone();
  rigid.keepOnly(MOTIONS.all & ~MOTIONS.scale);
  if (actions.isPose(vertex) && rigid.isExactly((isPlanar ? PLANAR_MOTIONS : MOTIONS.all) & ~MOTIONS.scale)) {
    return Array.from({ length: poseDimension }, (_, entry) => entry);
  }
  const turns = actions.isPose(vertex)
    ? orthonormal(
        rigid.twists.map((twist) => twist.map((entry, at) => (at < 3 ? entry : 0))),
        1,
      )
    : [];
  rigid.keepOnly(MOTIONS.shifts);
  // About the vertex's own place, a turn moves only its angles, however far away the true centre is.
  const generators = actions.generators(vertex, actions.locate(vertex) ?? symmetries.center);
  const kinds = entryKinds(type);
  const stop = (twists: Rows, isWanted: (entry: number) => boolean) => {
    const moves = timesTransposed(twists, generators).map((move) =>
      move.map((entry, at) => (isWanted(at) ? entry : 0)),
    );
    return stoppingColumns(orthonormal(moves, 1));
  };
  const entries = [...stop(turns, (at) => kinds[at] === 'turn'), ...stop(rigid.twists, (at) => kinds[at] !== 'turn')];
  return entries.sort((one, other) => one - other);
}

/**
 * What stops the change of scale that is left once the `anchor` is pinned: an entry of its own, as a `Sim3` has, or else
 * the largest move of one of the `poses`. That is the first of them if it moves at all, and otherwise the one that moves
 * most. Nothing if they all lie at the centre, as seen from the vertex `scenery`.
 */
export function scalePin(
  store: GraphStore,
  actions: Actions,
  symmetries: Symmetries,
  anchor: Pin,
  candidates: { readonly kept: number | undefined; readonly poses: () => readonly number[]; readonly scenery: number },
): Pin | undefined {
  const rest = symmetries.clone();
  const center = actions.locate(anchor.vertex) as Vec3;
  rest.recenter(center);
  const own = actions.generators(anchor.vertex, center);
  for (const entry of anchor.entries) rest.requireZero(own[entry]);
  const [twist] = rest.twists;
  if (!twist || !rest.scales) return undefined;
  const largestMove = (vertex: number, isWanted: (kind: string) => boolean): Pin | undefined => {
    const kinds = entryKinds(store.vertices.type(vertex));
    const moves = actions
      .generators(vertex, center)
      .map((row, at) => (isWanted(kinds[at]) ? Math.abs(dot(row, twist)) : 0));
    const largest = Math.max(...moves);
    return largest > DEPENDENT * Math.abs(twist[TWIST.scale])
      ? { vertex, entries: [moves.indexOf(largest)] }
      : undefined;
  };
  const inside = store.vertices.isFixed(anchor.vertex)
    ? undefined
    : largestMove(anchor.vertex, (kind) => kind === 'other');
  if (inside) return inside;

  const speedOf = (vertex: number) => {
    const position = vertex === NO_VERTEX ? undefined : actions.locate(vertex);
    return position ? norm(velocityAt(twist, center, position)) : 0;
  };
  const least =
    DEPENDENT * Math.max(speedOf(candidates.scenery), norm(center) * Math.abs(twist[TWIST.scale]) * DEPENDENT);
  let [farthest, most] = [candidates.kept ?? NO_VERTEX, speedOf(candidates.kept ?? NO_VERTEX)];
  for (const pose of most > least ? [] : candidates.poses())
    if (speedOf(pose) > most) [farthest, most] = [pose, speedOf(pose)];
  return most > least ? largestMove(farthest, (kind) => kind === 'shift') : undefined;
}

/** The entries of both, in ascending order. */
export function joinedPins(
  one: readonly number[] | undefined,
  other: readonly number[] | undefined,
): readonly number[] | undefined {
  return one && other ? [...new Set([...one, ...other])].sort((first, second) => first - second) : (one ?? other);
}

export function isSamePin(one: readonly number[] | undefined, other: readonly number[] | undefined): boolean {
  return one === other || (one?.length === other?.length && one?.every((entry, at) => entry === other?.[at]) === true);
}
