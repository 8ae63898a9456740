/**
 * Which motions of the world an edge type cannot see. Each type is tried once, by moving its vertices at generic values.
 *
 * A motion is unseen if it leaves the residual as it is. It is *weakly* unseen if it only keeps a zero residual zero, as
 * with an error that is stated in the world frame and turns with it. Such an edge does not measure the motion either, as
 * long as its whole residual counts.
 */

import { Basis } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, arbitraryNumbers, copied, norm, times, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { EdgeType } from '../edge-type.ts';
import { linearize, residualAt } from '../linearize.ts';
import { memoized, memoizedByName } from '../memoized.ts';
import { canPlace, placer } from '../placement.ts';
import { memoizedOnShelf } from '../shelved-types.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import { otherEntries } from './chart.ts';
import { generators, isPosition, moved, TWIST } from './motions.ts';
import { sampleConstants, sampleOf, satisfying } from './samples.ts';
import { isPlainVector, isPose, rigidSpace, traitsOf, turning } from './traits.ts';

/** Sets of the entries of a twist, as bits. */
export const MOTIONS = { shifts: 0b0111000, yaw: 0b0000100, tilts: 0b0000011, scale: 0b1000000, all: 0b1111111 };
/** The motions that act on the plane. */
export const PLANAR_MOTIONS = 0b1011100;

export interface Invariance {
  /** What a motion is taken to do to each of the edge's vertices. */
  readonly actions: readonly Action[];
  /** The motions that act on all of those. */
  readonly possible: number;
  /** The motions that are unseen, and those that are at least weakly so. */
  readonly strict: number;
  readonly weak: number;
}

/** The far shift finds an edge that is flat near the origin, such as one that keeps a vertex within bounds. */
const TRIALS: readonly (readonly [bits: number, motion: (sign: number) => number[]])[] = [
  [MOTIONS.shifts, (sign) => [0, 0, 0, 7100 * sign, 5300 * sign, 9700 * sign, 0, 0, 0, 1, 1]],
  [MOTIONS.yaw, (sign) => [0, 0, 0, 0, 0, 0, 0, 0, 0.28 * sign, 0.96, 1]],
  [MOTIONS.tilts, (sign) => [0, 0, 0, 0, 0, 0, 0.168 * sign, 0.224, 0, 0.96, 1]],
  [MOTIONS.scale, (sign) => [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1.7 ** sign]],
];
/** A residual may have no value at some samples. */
const MOST_DRAWS = 8;
/** The search for actions tries at most so many combinations. */
const MOST_COMBINATIONS = 1024;

/** Whether no rigid motion of its space changes it, so that it says only how its vertices lie to each other. */
export function isRelative({ possible, strict, weak }: Invariance, isDefinite = true): boolean {
  return ((isDefinite ? weak : strict) | MOTIONS.scale) === (possible | MOTIONS.scale);
}

/** Whether it is the same wherever its vertices are shifted together. */
export function ignoresShifts({ possible, weak }: Invariance): boolean {
  return (possible & MOTIONS.shifts & ~weak) === 0;
}

/**
 * With the actions that its vertices' types declare. Where those make it depend on the world, others may not: a `Pose3`
 * may be a sensor's mounting, which stands still, and a plain vector may be a velocity, which turns. A pose may also be
 * stored the other way round, as cameras often are, or together with a velocity.
 */
export const invarianceOf = memoizedOnShelf('invariance', classify);

function classify(type: EdgeType): Invariance {
  if (type.marginal) return invarianceUnder(type, type.marginal.actions);
  const declared = invarianceUnder(
    type,
    type.vertices.map((vertex) => traitsOf(vertex).action),
  );
  if (ignoresShifts(declared) && declared.weak & MOTIONS.yaw) return declared;
  const isUnary = type.vertices.length === 1;
  if (isUnary && !(ignoresShifts(declared) && mayHoldDirections(type.vertices[0]))) return declared;
  const trial = new Trial(type);
  const kinds = [...new Set(type.vertices)];
  const readings = combinations(kinds.map((kind) => trial.turnings(kind)));
  const choices = combinations(type.vertices.map(possibleActions))
    .filter((actions) => actions.some((action, at) => isPose(type.vertices[at], action)))
    .flatMap((actions) =>
      readings.map((reading) =>
        actions.map((action, at) => (action === 'declared' ? reading[kinds.indexOf(type.vertices[at])] : action)),
      ),
    )
    .slice(0, MOST_COMBINATIONS);
  const [[, shift]] = TRIALS;
  // No shift may be seen, and if possible some turn is not either.
  const best = (list: Action[][]) => {
    let found: Action[] | undefined;
    for (const actions of list) {
      if (!trial.keeps(actions, shift) && !trial.keepsZero(actions, shift)) continue;
      if (trial.missesTurn(actions)) return actions;
      found ??= actions;
    }
    return found;
  };
  // Where poses may be read either way round, the reading that keeps the points in the world comes first.
  const stillPoints = (actions: Action[]) =>
    actions.filter((action, at) => action !== 'declared' && isPosition(type.vertices[at])).length;
  const inverted = choices.filter((actions) => actions.includes('inverse'));
  const found =
    best(choices.filter((actions) => !actions.includes('inverse'))) ??
    best(inverted.sort((one, other) => stillPoints(one) - stillPoints(other)));
  return found ? invarianceUnder(type, found) : declared;
}

export function invarianceUnder(type: EdgeType, actions: readonly Action[]): Invariance {
  return classified(type, actions.join());
}

/** The motions that act on a vertex. */
export function possibleMotions(type: VertexType, action: Action): number {
  const isPlanar =
    action === 'declared' || isPose(type, action)
      ? traitsOf(type).isPlanar
      : action !== 'still' && type.dimension === 2;
  return isPlanar ? PLANAR_MOTIONS : MOTIONS.all;
}

/**
 * Whether an edge joins vertices of one type, and sees only how they differ: with all of those at one value, its residual
 * does not depend on that value. It tells a chain of differences from a curve fit, among types that declare nothing.
 */
export const comparesLikes = memoized((type: EdgeType): boolean => {
  const repeated = type.vertices.find((vertex, at) => type.vertices.indexOf(vertex) < at);
  if (!repeated || type.marginal) return repeated !== undefined;
  const random = arbitraryNumbers();
  const [others, constants] = [type.vertices.map((own) => sampleOf(own, random)), sampleConstants(type, random)];
  const [first, second] = [sampleOf(repeated, random), sampleOf(repeated, random)].map((shared) =>
    residualAt(type, [...others.map((own, at) => (type.vertices[at] === repeated ? shared : own)), constants]),
  );
  return first.every((entry, at) => Math.abs(entry - second[at]) <= DEPENDENT * norm(first));
});

const classified = memoizedByName((type: EdgeType, names: string): Invariance => {
  const actions = names.split(',') as Action[];
  const possible = actions.reduce((all, action, at) => all & possibleMotions(type.vertices[at], action), MOTIONS.all);
  // A marginal prior has the symmetries of its sources among its constants.
  if (type.marginal) return { actions, possible, strict: 0, weak: 0 };
  if (actions.every((action) => action === 'still')) return { actions, possible, strict: possible, weak: possible };
  const trial = new Trial(type);
  let [strict, weak] = [0, 0];
  for (const [bits, motion] of TRIALS) {
    if ((bits & possible) === 0) continue;
    const own = possible === MOTIONS.all ? motion : (sign: number) => motion(sign).with(5, 0);
    if (trial.keeps(actions, own)) strict |= bits & possible;
    else if (trial.keepsZero(actions, own)) weak |= bits & possible;
  }
  return { actions, possible, strict, weak: strict | weak };
});

/** An edge type at generic values. */
class Trial {
  private readonly type: EdgeType;
  private values: Rows = [];
  private constants: number[] = [];
  private residual: number[] = [];
  /** By which vertices are still. */
  private readonly satisfied = new Map<string, Rows>();

  constructor(type: EdgeType) {
    this.type = type;
    const random = arbitraryNumbers();
    for (let draws = 0; draws < MOST_DRAWS && !(norm(this.residual) > 0 && norm(this.residual) < Infinity); draws++) {
      this.values = type.vertices.map((vertex) => sampleOf(vertex, random));
      this.constants = sampleConstants(type, random);
      this.residual = residualAt(type, [...this.values, this.constants]);
    }
  }

  /** Whether the motion, in both directions, leaves the residual as it is. */
  keeps(actions: readonly Action[], motion: (sign: number) => number[]): boolean {
    return [1, -1].every((sign) => {
      const change = this.residualAfter(this.values, actions, motion(sign));
      addMultiple(change, -1, this.residual);
      return norm(change) <= DEPENDENT * norm(this.residual);
    });
  }

  keepsZero(actions: readonly Action[], motion: (sign: number) => number[]): boolean {
    const key = actions.map((action) => action === 'still').join();
    const values = this.satisfied.get(key) ?? this.satisfy(actions);
    this.satisfied.set(key, values);
    return [1, -1].every(
      (sign) => norm(this.residualAfter(values, actions, motion(sign))) < DEPENDENT * norm(this.residual),
    );
  }

  /** Whether a turn about some axis keeps a zero residual zero. The axis may be among the constants, as gravity's is. */
  missesTurn(actions: readonly Action[]): boolean {
    const { type, constants } = this;
    const random = arbitraryNumbers();
    const isPlanar = actions.some((action, at) => possibleMotions(type.vertices[at], action) === PLANAR_MOTIONS);
    const axes = isPlanar ? TWIST.turns.slice(-1) : TWIST.turns;
    const seen = new Basis();
    for (let draws = 0; draws <= axes.length; draws++) {
      const start = type.vertices.map((vertex, at) => sampleOf(vertex, random, this.values[at]));
      const values = satisfying(type, actions, start, constants);
      const along = values.flatMap((own, at) => generators(type.vertices[at], actions[at], own, [0, 0, 0]));
      const { jacobian } = linearize(type, [...values, constants]);
      const size = norm(jacobian.flat());
      for (const row of times(jacobian, along))
        seen.add(
          axes.map((axis) => row[axis]),
          size,
        );
    }
    return seen.rows.length < axes.length;
  }

  /** `declared`, and then each way to take one or two vectors among the type's other numbers that the residual reads. */
  turnings(kind: VertexType): Action[] {
    if (!mayHoldDirections(kind)) return ['declared'];
    const { space } = traitsOf(kind);
    const read = otherEntries(kind).flatMap(({ at }) => (this.reads(kind, at) ? [at] : []));
    const starts = read.filter((start, at) => read[at + space - 1] === start + space - 1);
    const pairs = starts.flatMap((one) => starts.filter((other) => other >= one + space).map((other) => [one, other]));
    return [[], ...starts.map((start) => [start]), ...pairs].map(turning);
  }

  private reads(kind: VertexType, entry: number): boolean {
    const { type, values, constants, residual } = this;
    return values.some((own, position) => {
      if (type.vertices[position] !== kind) return false;
      const changed = values.with(position, own.with(entry, own[entry] + 1));
      return residualAt(type, [...changed, constants]).some((value, at) => value !== residual[at]);
    });
  }

  /** The `place` formulas spare the search. It may take several, where each meets a part of the residual. */
  private satisfy(actions: readonly Action[]): Rows {
    const { type, constants } = this;
    let { values } = this;
    for (let position = 0; position < values.length; position++) {
      if (!canPlace(type, position)) continue;
      values = values.with(position, copied(placer(type, position).runOn([...values, constants])));
      if (norm(residualAt(type, [...values, constants])) < DEPENDENT * norm(this.residual)) return values;
    }
    return satisfying(type, actions, this.values, constants);
  }

  private residualAfter(values: Rows, actions: readonly Action[], motion: readonly number[]): number[] {
    const { type, constants } = this;
    return residualAt(type, [
      ...values.map((own, at) => moved(type.vertices[at], actions[at], own, motion)),
      constants,
    ]);
  }
}

/** Whether it has a pose and room for a vector, and does not say how that moves. */
function mayHoldDirections(type: VertexType): boolean {
  const { space, poseDimension } = traitsOf(type);
  return space > 0 && !type.act && type.dimension >= poseDimension + space;
}

/** The likeliest first. */
function possibleActions(type: VertexType): Action[] {
  const { isDeclared, action } = traitsOf(type);
  if (!isDeclared) return isPlainVector(type) ? ['still', 'direction', 'position'] : ['still'];
  if (isPosition(type)) return ['declared', 'still', 'direction'];
  if (rigidSpace(type) > 0) return ['declared', 'still', 'inverse'];
  return isPose(type) ? ['declared', 'still'] : [action];
}

function combinations(choices: readonly Action[][]): Action[][] {
  return choices.reduce<Action[][]>(
    (all, own) => all.flatMap((start) => own.map((action) => [...start, action])).slice(0, MOST_COMBINATIONS),
    [[]],
  );
}
