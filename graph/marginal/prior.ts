/**
 * The edge that marginalised vertices leave behind: the residual R·y − d, where y is how its vertices have moved since.
 *
 * If one of them is a pose, that is the *base*, and comes last. The y of the others is then taken with the world moved so
 * that the base is back in its old place, and the base's own y is that motion. So turning the whole map changes only the
 * base's y, on which R is zero as far as the edges that went into it could not see the turn.
 *
 * A pose on a hinge has a *joint* of its own: its y is its motion about that pivot, and it *leads* the vertices that turn
 * with it, as the base leads the others.
 *
 * Its measurement is the inherited symmetries, a flag, each joint's pivot and axis, each vertex's old numbers, and the rows [R d].
 */

import { copied, tabulate } from '../../blockmatrix/dense/rows.ts';
import { defineEdge, type EdgeType, type Linearization } from '../edge-type.ts';
import { linearize, residualAt, type Numbers } from '../linearize.ts';
import { memoized, memoizedByName } from '../memoized.ts';
import type { GraphStore } from '../store.ts';
import { chart, stored } from '../symmetry/chart.ts';
import { INHERITED_SIZE } from '../symmetry/symmetries.ts';
import { isPose, poseOf, traitsOf } from '../symmetry/traits.ts';
import { inSpace, Motion, MOTION_SIZE, type Pose } from '../trace/motion.ts';
import { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import type { Action, VertexType } from '../vertex-type.ts';

/** A vertex of a marginal prior. */
export interface Member {
  readonly type: VertexType;
  readonly action: Action;
  /** The position of the pose that its coordinates are relative to, which is a later one. The last has its own. */
  readonly leader: number;
  /** The base has one. */
  readonly hasJoint: boolean;
}

/** Where the constants have 1 if it may take a free motion for measured, and else 0. */
export const LOSES_FREEDOM = INHERITED_SIZE;
/** A pivot and an axis. */
const JOINT_SIZE = 6;
/** A window of steady shape uses the same few types again and again. */
const MOST_KEPT_TYPES = 64;

export function losesFreedom({ edges }: GraphStore, edge: number): boolean {
  return edges.type(edge).marginal !== undefined && edges.values(edge)[LOSES_FREEDOM] === 1;
}

/** The coordinates y of some members. */
export class Coordinates {
  readonly members: readonly Member[];
  /** For each member, the formula of its coordinates, and where those and its increments start. */
  readonly blocks: { readonly formula: EdgeType; readonly row: number; readonly column: number }[] = [];
  readonly rows: number = 0;
  readonly columns: number = 0;

  constructor(members: readonly Member[]) {
    this.members = members;
    for (const member of members) {
      const formula = formulaOf(member, members[member.leader]);
      this.blocks.push({ formula, row: this.rows, column: this.columns });
      this.rows += formula.dimension;
      this.columns += member.type.dimension;
    }
  }

  /** What a member's formula is evaluated at. `axes` are its joint's pivot and axis. */
  inputs(at: number, values: Numbers, origins: Numbers, axes: ArrayLike<number>): Numbers {
    const { leader } = this.members[at];
    return this.blocks[at].formula.vertices.length === 2
      ? [values[at], values[leader], origins[at], origins[leader], axes]
      : [values[at], origins[at], axes];
  }
}

function formulaOf(member: Member, leader: Member): EdgeType {
  const { type, action, hasJoint } = member;
  if (!isPose(leader.type, leader.action) || action === 'still') return absolute(type);
  if (member === leader) return ofBase(type, action);
  return (hasJoint ? hingedOn : relativeTo)(leader.type, leader.action)(type, action);
}

/** The same members, rank and standing give the same type. */
export function marginalPriorType(members: readonly Member[], rank: number, alwaysCounts: boolean): EdgeType {
  const names = members.map(
    ({ type, action, leader, hasJoint }) => serialOf(type) + action + (hasJoint ? '@' : '>') + leader,
  );
  const key = `${rank} ${alwaysCounts} ${names.join()}`;
  const type = keptTypes.get(key) ?? define(members, rank, alwaysCounts);
  keptTypes.delete(key);
  keptTypes.set(key, type);
  if (keptTypes.size > MOST_KEPT_TYPES) keptTypes.delete(keptTypes.keys().next().value as string);
  return type;
}

const keptTypes = new Map<string, EdgeType>();
let serials = 0;
const serialOf = memoized<VertexType, number>(() => serials++);

function define(members: readonly Member[], rank: number, alwaysCounts: boolean): EdgeType {
  const coordinates = new Coordinates(members);
  const { blocks, rows: width, columns } = coordinates;
  const vertices = members.map(({ type }) => type);
  let first = LOSES_FREEDOM + 1;
  const joints = members.map(({ hasJoint }) => (hasJoint ? (first += JOINT_SIZE) - JOINT_SIZE : undefined));
  const starts = vertices.map(({ identity }) => (first += identity.length) - identity.length);

  /** Calls `use` with each member's formula's inputs, and returns R·y − d for the y that it gives. */
  function residual(numbers: Numbers, use: (at: number, inputs: Numbers) => readonly number[]): number[] {
    const constants = numbers[vertices.length];
    const origins = starts.map((start, at) => copied(constants, start, vertices[at].identity.length));
    const y: number[] = [];
    joints.forEach((joint, at) => {
      const axes = joint === undefined ? [] : copied(constants, joint, JOINT_SIZE);
      for (const entry of use(at, coordinates.inputs(at, numbers, origins, axes))) y.push(entry);
    });
    const result = [];
    for (let row = 0, from = first; row < rank; row++, from += width + 1) {
      let sum = -constants[from + width];
      for (let at = row; at < width; at++) sum += constants[from + at] * y[at];
      result.push(sum);
    }
    return result;
  }

  function linearizePrior(numbers: Numbers): Linearization {
    const constants = numbers[vertices.length];
    const jacobian = tabulate(rank, columns, () => 0);
    const chain = (at: number, inputs: Numbers) => {
      const { formula, row: firstRow, column } = blocks[at];
      const { residual: y, jacobian: slopes } = linearize(formula, inputs);
      const size = vertices[at].dimension;
      const toLeader = blocks[members[at].leader].column - size;
      for (let row = 0; row < Math.min(rank, firstRow + y.length); row++) {
        const sums = jacobian[row];
        for (let own = 0; own < y.length; own++) {
          const factor = constants[first + row * (width + 1) + firstRow + own];
          if (factor === 0) continue;
          const terms = slopes[own];
          for (let entry = 0; entry < size; entry++) sums[column + entry] += factor * terms[entry];
          for (let entry = size; entry < terms.length; entry++) sums[toLeader + entry] += factor * terms[entry];
        }
      }
      return y;
    };
    return { residual: residual(numbers, chain), jacobian };
  }

  return Object.freeze({
    name: 'MarginalPrior',
    vertices,
    measurement: first + rank * (width + 1),
    parameters: [],
    dimension: rank,
    trace: { states: [], constants: [], residual: [], place: [] },
    marginal: {
      members,
      actions: members.map(({ action }) => action),
      alwaysCounts,
      residualAt: (numbers: Numbers) => residual(numbers, (at, inputs) => residualAt(blocks[at].formula, inputs)),
      linearize: linearizePrior,
    },
  });
}

const absolute = memoized((type: VertexType) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: stored(type),
    residual: ([values], origin) => chart(type, 'still', origin, values, new Motion(Scalar.inputs(MOTION_SIZE))),
  }),
);

const relativeTo = memoizedByName((base: VertexType, baseAction: Action) =>
  memoizedByName((type: VertexType, action: Action) =>
    defineEdge({
      name: type.name,
      vertices: [stored(type), stored(base)],
      measurement: stored(type),
      parameters: [stored(base)],
      residual: ([values, own], origin, [old]) =>
        chart(type, action, origin, values, motionBack(base, baseAction, own, old)),
    }),
  ),
);

const ofBase = memoizedByName((type: VertexType, action: Action) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: stored(type),
    parameters: [3, 3],
    residual: ([values], origin, axes) => aboutJoint(type, action, origin, values, axes),
  }),
);

const hingedOn = memoizedByName((leader: VertexType, leaderAction: Action) =>
  memoizedByName((type: VertexType, action: Action) =>
    defineEdge({
      name: type.name,
      vertices: [stored(type), stored(leader)],
      measurement: stored(type),
      parameters: [stored(leader), 3, 3],
      residual: ([values, own], origin, [old, ...axes]) =>
        aboutJoint(type, action, origin, values, axes, motionBack(leader, leaderAction, own, old)),
    }),
  ),
);

/**
 * A pose's motion, and then that of the `world`, as a twist about the pivot, followed by whatever else its type has. The turn is
 * split into a swing of the axis and a spin about it, so that no spin, however large, changes the swing or moves the pivot.
 */
function aboutJoint(
  type: VertexType,
  action: Action,
  origin: Scalar[],
  values: Scalar[],
  axes: readonly Scalar[][],
  world?: Motion,
): Scalar[] {
  const [pivot, axis] = axes.map((numbers) => new Vector(numbers));
  const [before, own] = [origin, values].map((numbers) => inSpace(poseOf(type, numbers, action) as Pose));
  const now = world?.compose(own) ?? own;
  const turn = now.rotation.compose(before.rotation.inverse());
  const swung = turn.inverse().rotate(axis);
  const swing = swung.cross(axis).scale(Scalar.from(2).div(swung.dot(axis).add(1)));
  const spin = turn.vector.dot(axis).atan2(turn.w).mul(2).wrapAngle();
  const lever = pivot.sub(before.translation);
  const shift = now.translation.sub(before.translation).add(turn.rotate(lever)).sub(lever);
  const { space, poseDimension } = traitsOf(type);
  const twist = [...swing.add(axis.scale(spin)), ...shift];
  const isRigid = type.dimension === poseDimension;
  const rest = isRigid ? [] : chart(type, action, origin, values, motionBack(type, action, values, origin));
  return [...twistEntries(space).map((at) => twist[at]), ...rest];
}

/** The entries of a twist that the coordinates about a joint in this space begin with. */
export function twistEntries(space: number): number[] {
  return space === 2 ? [2, 3, 4] : [0, 1, 2, 3, 4, 5];
}

function motionBack(type: VertexType, action: Action, values: Scalar[], origin: Scalar[]): Motion {
  return Motion.between(poseOf(type, values, action) as Pose, poseOf(type, origin, action) as Pose);
}
