/**
 * The edge that marginalised vertices leave behind: the residual R·y − d, where y is how its vertices have moved since.
 *
 * If one of them is a pose, that is the *base*, and comes last. The y of the others is then taken with the world moved so
 * that the base is back in its old place, and the base's own y is that motion. So turning the whole map changes only the
 * base's y, on which R is zero as far as the edges that went into it could not see the turn.
 *
 * Its measurement is the inherited symmetries, the base's pivot and axis, each vertex's old numbers, and the rows [R d].
 */

import { copied, tabulate } from '../../blockmatrix/dense/rows.ts';
import { defineEdge, type EdgeType, type Linearization } from '../edge-type.ts';
import { linearize, residualAt, type Numbers } from '../linearize.ts';
import { memoized, memoizedByName } from '../memoized.ts';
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
}

/** A pivot and an axis. */
const BASE_SIZE = 6;
/** A window of steady shape uses the same few types again and again. */
const MOST_KEPT_TYPES = 64;

/** The coordinates y of some members. */
export class Coordinates {
  readonly hasBase: boolean;
  /** For each member, the formula of its coordinates, and where those and its increments start. */
  readonly blocks: { readonly formula: EdgeType; readonly row: number; readonly column: number }[] = [];
  readonly rows: number = 0;
  readonly columns: number = 0;

  constructor(members: readonly Member[]) {
    const base = members[members.length - 1];
    this.hasBase = isPose(base.type, base.action);
    for (const [at, { type, action }] of members.entries()) {
      const formula =
        !this.hasBase || action === 'still'
          ? absolute(type)
          : at === members.length - 1
            ? ofBase(type, action)
            : relativeTo(base.type, base.action)(type, action);
      this.blocks.push({ formula, row: this.rows, column: this.columns });
      this.rows += formula.dimension;
      this.columns += type.dimension;
    }
  }

  /** What a member's formula is evaluated at. `axes` are the base's pivot and axis. */
  inputs(at: number, values: Numbers, origins: Numbers, axes: ArrayLike<number>): Numbers {
    const base = this.blocks.length - 1;
    return this.blocks[at].formula.vertices.length === 2
      ? [values[at], values[base], origins[at], origins[base]]
      : [values[at], origins[at], axes];
  }
}

/** The same members, rank and standing give the same type. */
export function marginalPriorType(members: readonly Member[], rank: number, alwaysCounts: boolean): EdgeType {
  const key = `${rank} ${alwaysCounts} ${members.map(({ type, action }) => serialOf(type) + action).join()}`;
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
  let first = INHERITED_SIZE + BASE_SIZE;
  const starts = vertices.map(({ identity }) => (first += identity.length) - identity.length);

  /** Calls `use` with each member's formula's inputs, and returns R·y − d for the y that it gives. */
  function residual(numbers: Numbers, use: (at: number, inputs: Numbers) => readonly number[]): number[] {
    const constants = numbers[vertices.length];
    const origins = starts.map((start, at) => copied(constants, start, vertices[at].identity.length));
    const axes = copied(constants, INHERITED_SIZE, BASE_SIZE);
    const y: number[] = [];
    for (let at = 0; at < blocks.length; at++) y.push(...use(at, coordinates.inputs(at, numbers, origins, axes)));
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
    const baseColumn = blocks[blocks.length - 1].column;
    const chain = (at: number, inputs: Numbers) => {
      const { formula, row: firstRow, column } = blocks[at];
      const { residual: y, jacobian: slopes } = linearize(formula, inputs);
      const size = vertices[at].dimension;
      for (let row = 0; row < Math.min(rank, firstRow + y.length); row++) {
        for (let own = 0; own < y.length; own++) {
          const factor = constants[first + row * (width + 1) + firstRow + own];
          for (let entry = 0; factor !== 0 && entry < slopes[own].length; entry++) {
            jacobian[row][entry < size ? column + entry : baseColumn + entry - size] += factor * slopes[own][entry];
          }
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

/**
 * The base's motion as a twist about the pivot, followed by whatever else its type has. The turn is split into a swing of
 * the axis and a spin about it, so that no spin, however large, changes the swing or moves the pivot.
 */
const ofBase = memoizedByName((type: VertexType, action: Action) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: stored(type),
    parameters: [3, 3],
    residual([values], origin, [about, along]) {
      const [pivot, axis] = [new Vector(about), new Vector(along)];
      const [before, now] = [origin, values].map((own) => inSpace(poseOf(type, own, action) as Pose));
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
    },
  }),
);

/** The entries of a twist that the coordinates of a base in this space begin with. */
export function twistEntries(space: number): number[] {
  return space === 2 ? [2, 3, 4] : [0, 1, 2, 3, 4, 5];
}

function motionBack(type: VertexType, action: Action, values: Scalar[], origin: Scalar[]): Motion {
  return Motion.between(poseOf(type, values, action) as Pose, poseOf(type, origin, action) as Pose);
}
