/**
 * The coordinates y of a marginal prior: how its vertices have moved since it was made.
 *
 * If one of them is a pose, that is the *base*, and comes last. The y of the others is then taken with the world moved so
 * that the base is back in its old place, and the base's own y is that motion. So turning the whole map changes only the
 * base's y, on which R is zero as far as the edges that went into it could not see the turn.
 *
 * A pose on a hinge has a *joint* of its own: its y is its motion about that pivot, and it *leads* the vertices that turn
 * with it, as the base leads the others.
 */

import { pooledDoubles } from '../../blockmatrix/dense/pool.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import { defineEdge, type EdgeType } from '../edge-type.ts';
import type { Numbers } from '../linearize.ts';
import { memoized, memoizedByName } from '../memoized.ts';
import { chart, stored } from '../symmetry/chart.ts';
import { isPose, poseOf, traitsOf } from '../symmetry/traits.ts';
import { inSpace, Motion, MOTION_SIZE, type Pose } from '../trace/motion.ts';
import { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import type { Charts } from './assembly/charts.ts';
import { CompiledFormula } from './compiled-formula.ts';

/** A vertex of a marginal prior. */
export interface Member {
  readonly type: VertexType;
  readonly action: Action;
  /** The position of the pose that its coordinates are relative to, which is a later one. The last has its own. */
  readonly leader: number;
  /** The base has one. */
  readonly hasJoint: boolean;
}

/** A pivot and an axis. */
const JOINT_SIZE = 6;

/** The coordinates at some values, followed by −1, and their derivatives there. */
export interface Tangent {
  readonly y: Float64Array;
  readonly charts: Copied<Charts>;
}

/** The coordinates of some members. They are taken about a *frame*: each joint's pivot and axis, then each member's old numbers. */
export class Coordinates {
  readonly members: readonly Member[];
  /** How many there are. */
  readonly count: number;
  readonly frameSize: number;
  private readonly formulas: readonly EdgeType[];
  private readonly shape: Omit<Copied<Charts>, 'slopes'>;
  private readonly slopeCount: number = 0;
  /** By member, where its joint and its old numbers start in a frame. */
  private readonly joints: readonly number[];
  private readonly origins: readonly number[];

  constructor(members: readonly Member[]) {
    this.members = members;
    this.formulas = members.map((member) => formulaOf(member, members[member.leader]));
    const rows = new Int32Array(members.length + 1);
    const columns = new Int32Array(members.length + 1);
    const leaders = new Int32Array(members.length);
    for (let at = 0; at < members.length; at++) {
      const { dimension, vertices } = this.formulas[at];
      rows[at + 1] = rows[at] + dimension;
      columns[at + 1] = columns[at] + members[at].type.dimension;
      leaders[at] = vertices.length === 2 ? members[at].leader : -1;
      for (const vertex of vertices) this.slopeCount += dimension * vertex.dimension;
    }
    this.shape = { rows, columns, leaders };
    this.count = rows[members.length];
    let size = 0;
    this.joints = members.map(({ hasJoint }) => (hasJoint ? (size += JOINT_SIZE) - JOINT_SIZE : 0));
    this.origins = members.map(({ type }) => (size += type.identity.length) - type.identity.length);
    this.frameSize = size;
  }

  /** Writes y at the members' `values` to the start of `y`, followed by −1. */
  evaluateInto(y: Float64Array, values: Numbers, frame: Float64Array): void {
    const { rows } = this.shape;
    for (let at = 0; at < this.formulas.length; at++) {
      const formula = compiled(this.formulas[at]);
      this.fill(formula.inputs, at, values, frame);
      formula.evaluate();
      for (let row = rows[at]; row < rows[at + 1]; row++) y[row] = formula.outputs[row - rows[at]];
    }
    y[this.count] = -1;
  }

  tangent(values: Numbers, frame: Float64Array): Tangent {
    const { rows, columns, leaders } = this.shape;
    const y = pooledDoubles(this.count + 1);
    const slopes = pooledDoubles(this.slopeCount);
    for (let at = 0, to = 0; at < this.formulas.length; at++) {
      const formula = compiled(this.formulas[at]);
      this.fill(formula.inputs, at, values, frame);
      formula.linearize();
      const { outputs } = formula;
      const height = rows[at + 1] - rows[at];
      for (let own = 0; own < height; own++) y[rows[at] + own] = outputs[own];
      for (let own = height; own < outputs.length; own++) slopes[to++] = outputs[own];
    }
    y[this.count] = -1;
    return { y, charts: { rows, columns, leaders, slopes } };
  }

  /** A member's formula takes its values and its leader's, their old numbers, and its joint, as far as it has those. */
  private fill(inputs: Float64Array, at: number, values: Numbers, frame: Float64Array): void {
    const leader = this.shape.leaders[at];
    const size = this.members[at].type.identity.length;
    const both = size + (leader < 0 ? 0 : this.members[leader].type.identity.length);
    for (let own = 0; own < both; own++) {
      const member = own < size ? at : leader;
      const entry = own < size ? own : own - size;
      inputs[own] = values[member][entry];
      inputs[both + own] = frame[this.origins[member] + entry];
    }
    for (let to = 2 * both, from = this.joints[at]; to < inputs.length; to++) inputs[to] = frame[from++];
  }
}

const compiled = memoized((formula: EdgeType) => new CompiledFormula(formula));

function formulaOf(member: Member, leader: Member): EdgeType {
  const { type, action, hasJoint } = member;
  if (!isPose(leader.type, leader.action) || action === 'still') return absolute(type);
  if (member === leader) return ofBase(type, action);
  return (hasJoint ? hingedOn : relativeTo)(leader.type, leader.action)(type, action);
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
