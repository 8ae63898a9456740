/**
 * Finds the hinges among a marginal prior's vertices, such as the one that is left of a landmark which alone joined two
 * sessions. A prior keeps a finite motion free only if that is a straight line in its coordinates, so each body that can turn
 * needs coordinates about its own pivot.
 */

import { Basis, leastSquares } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, arbitraryNumbers, dot, norm, scaled, times, type Rows } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import type { Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from '../symmetry/actions.ts';
import { MOTIONS, possibleMotions } from '../symmetry/invariance.ts';
import { TWIST } from '../symmetry/motions.ts';
import { Symmetries } from '../symmetry/symmetries.ts';
import { traitsOf } from '../symmetry/traits.ts';
import { jointOf, type Joint } from './change-coordinates.ts';

/** A vertex of a prior, and how it hangs on the others. */
export interface Link {
  readonly vertex: number;
  /** The pose that it moves with, if that is not the base. */
  readonly leader?: number;
  /** What it is free to turn about, together with those that it leads. */
  readonly joint?: Joint;
}

/**
 * `blocks` are the prior's rows, a block for each of the `vertices`, of which the last is a pose. In the result each leader
 * comes after its followers, and the base last. There is none if nothing has a joint.
 */
export function findJoints(
  store: GraphStore,
  actions: Actions,
  vertices: readonly number[],
  blocks: readonly Rows[],
): Link[] | undefined {
  const members = membersOf(store, actions, vertices, blocks);
  const alone = new Map(members.filter(({ isPose }) => isPose).map((pose) => [pose, jointOfBody(pose, [pose])]));
  // A pose that can turn on its own says nothing of how the others move, so it leads only as a last resort.
  const poses = [...alone.keys()].sort(
    (one, other) => Number(!!alone.get(one)) - Number(!!alone.get(other)) || actions.compare(one.vertex, other.vertex),
  );
  const bodies: Body[] = [];
  const strays: Link[] = [];
  for (const member of [...poses, ...members.filter(({ isPose }) => !isPose)]) {
    const body = bodies.find(({ twist }) => follows(member, twist));
    if (body) body.followers.push(member);
    else if (member.isPose) bodies.push({ leader: member, twist: twistOf(member), followers: [] });
    else strays.push({ vertex: member.vertex });
  }

  const joints = bodies.map(({ leader, followers }) => jointOfBody(leader, [leader, ...followers]));
  // A body that cannot turn, if there is one, is what the others hang on.
  const base = Math.max(0, joints.indexOf(undefined));
  const leaders = bodies.map(({ leader }, at) => ({
    vertex: leader.vertex,
    joint: at === base ? undefined : joints[at],
  }));
  const followers = bodies.flatMap((body, at) =>
    linksOf(body.followers, leaders[at].joint && leaders[at].vertex, alone),
  );
  const links = [...strays, ...followers, ...leaders.toSpliced(base, 1), leaders[base]];
  return links.some(({ joint }) => joint) ? links : undefined;
}

/**
 * Poses that turn about one pivot, as those that saw one landmark do, each hang on the one before. Then any run of them, such
 * as a session, turns without changing their coordinates. The result is in reverse order.
 */
function linksOf(
  followers: readonly Member[],
  leader: number | undefined,
  joints: ReadonlyMap<Member, Joint | undefined>,
): Link[] {
  const sharesJoint = (one: Member, other: Member) =>
    joints.get(one) &&
    joints.get(other) &&
    jointOfBody(one, [one, other])?.twists.length === joints.get(one)?.twists.length;
  return followers
    .map((member, at) => ({
      vertex: member.vertex,
      joint: joints.get(member),
      leader: at > 0 && sharesJoint(followers[at - 1], member) ? followers[at - 1].vertex : leader,
    }))
    .reverse();
}

/** Members that move as one. */
interface Body {
  readonly leader: Member;
  readonly twist: readonly number[];
  readonly followers: Member[];
}

interface Member {
  readonly vertex: number;
  readonly isPose: boolean;
  readonly poseDimension: number;
  readonly possibleMotions: number;
  readonly place: Vec3 | undefined;
  /** Its block R of the prior's rows, which have length 1, and its generators N about `center`. */
  readonly rows: Rows;
  readonly generators: Rows;
  readonly center: Vec3;
  /** Its part δ of one motion that the prior leaves free, and that is made of all such. */
  readonly increment: readonly number[];
}

function membersOf(
  store: GraphStore,
  actions: Actions,
  vertices: readonly number[],
  blocks: readonly Rows[],
): Member[] {
  const rows = blocks.map((row) => row.flat()).flatMap((row) => (norm(row) > 0 ? [scaled(row, 1 / norm(row))] : []));
  const basis = new Basis();
  for (const row of rows) basis.add(row);
  const free = basis.remainder(rows[0].map(arbitraryNumbers()));
  const center = actions.locate(vertices[vertices.length - 1]) as Vec3;
  let end = 0;
  return vertices.map((vertex) => {
    const type = store.vertices.type(vertex);
    const start = (end += type.dimension) - type.dimension;
    return {
      vertex,
      isPose: actions.isPose(vertex),
      poseDimension: traitsOf(type).poseDimension,
      possibleMotions: possibleMotions(type, actions.of(vertex)),
      place: actions.locate(vertex),
      rows: rows.map((row) => row.slice(start, end)),
      generators: actions.generators(vertex, center),
      center,
      increment: free.slice(start, end),
    };
  });
}

/** The rigid twist ξ with N·ξ = δ, for a pose. */
function twistOf({ generators, increment, poseDimension }: Member): number[] {
  return leastSquares(
    generators.slice(0, poseDimension).map((row) => row.with(TWIST.scale, 0)),
    increment.slice(0, poseDimension).map((entry) => [entry]),
  ).flat();
}

/** Whether R·(N·ξ − δ) = 0: it moves with the twist, but for what it is free to do alone. */
function follows({ rows, generators, increment }: Member, twist: readonly number[]): boolean {
  const slip = generators.map((row) => dot(row, twist));
  const size = norm(slip) + norm(increment);
  addMultiple(slip, -1, increment);
  return rows.every((row) => Math.abs(dot(row, slip)) <= DEPENDENT * size);
}

/** From the twists with Σ R·N·ξ = 0, which move the body while all else stands still. */
function jointOfBody(leader: Member, body: readonly Member[]): Joint | undefined {
  const freedoms = new Symmetries();
  freedoms.recenter(leader.center);
  freedoms.keepOnly(leader.possibleMotions & ~MOTIONS.scale);
  const terms = body.map(({ rows, generators }) => times(rows, generators));
  for (let row = 0; row < leader.rows.length && !freedoms.isEmpty; row++) {
    const sum = new Array<number>(TWIST.size).fill(0);
    for (const own of terms) addMultiple(sum, 1, own[row]);
    freedoms.requireZero(
      sum,
      terms.reduce((size, own) => size + norm(own[row]), 1),
    );
  }
  const joint = jointOf(freedoms, leader.place as Vec3);
  const free = new Basis();
  for (const twist of joint.twists) free.add(twist);
  // A screw, or the five motions that one range leaves, turn about no pivot.
  const turns = joint.twists.map((twist) => twist.map((entry, at) => (at < 3 ? entry : 0)));
  const hasPivot = turns.every((turn) => norm(free.remainder(turn)) <= DEPENDENT);
  return hasPivot && norm(turns.flat()) > DEPENDENT ? joint : undefined;
}
