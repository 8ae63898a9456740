/**
 * Motions of the world, in plain numbers. A finite one is the numbers of a `Motion`. A small one is a *twist* about a
 * centre c: (ω, v, σ), under which a position p moves by v + ω × (p − c) + σ·(p − c).
 */

import { leastSquares, shortestSolution } from '../../blockmatrix/dense/qr.ts';
import { copied, norm, tabulate, transposed } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT } from '../../blockmatrix/dense/tolerances.ts';
import { shelvedData } from '../../blockmatrix/wasm/shelf.ts';
import { defineEdge, type EdgeType } from '../edge-type.ts';
import { linearize, residualAt } from '../linearize.ts';
import { memoizedByName } from '../memoized.ts';
import { cross, difference, sum, vec3Of, type Vec3 } from '../poses/vec3.ts';
import { isShelved, memoizedOnShelf } from '../shelved-types.ts';
import { bytecodeOf, Interpreter } from '../trace/interpret.ts';
import { linearizedFormula } from '../trace/formulas.ts';
import { inSpace, Motion, MOTION_SIZE, type Pose } from '../trace/motion.ts';
import type { Scalar } from '../trace/scalar.ts';
import { Similarity3 } from '../trace/similarity3.ts';
import { Vector } from '../trace/vector.ts';
import { defineVertex, type Action, type VertexType } from '../vertex-type.ts';
import { chart, stored } from './chart.ts';
import { satisfying } from './samples.ts';
import { acted, isPlainVector, isPose, poseOf, traitsOf } from './traits.ts';

/** The entries of a twist. */
export const TWIST = { turns: [0, 1, 2], shifts: [3, 4, 5], scale: 6, size: 7 } as const;

/** How a position moves under a twist. */
export function velocityAt(twist: readonly number[], center: Vec3, position: Vec3): number[] {
  const lever = difference(position, center);
  const turning = cross(vec3Of(twist), lever);
  return TWIST.shifts.map((shift, axis) => twist[shift] + turning[axis] + twist[TWIST.scale] * lever[axis]);
}

/** The motion that a twist leads to. */
export function exponential(twist: readonly number[], center: Vec3): number[] {
  exponentialMap ??= defineEdge({
    name: 'A motion',
    vertices: [Twist],
    measurement: 3,
    residual([own], about) {
      const { translation, rotation, logScale } = Similarity3.exp(own);
      return [...about, ...translation.add(about), ...rotation, logScale.exp()];
    },
  });
  return residualAt(exponentialMap, [twist, center]);
}

/** A vertex's numbers after a motion. */
export function moved(
  type: VertexType,
  action: Action,
  values: ArrayLike<number>,
  motion: readonly number[],
): number[] {
  if (action === 'still') return copied(values);
  if (!isPose(type, action) || action === 'inverse' || type.act || traitsOf(type).startsWithPose) {
    return residualAt(actEdge(type, action), [values, motion]);
  }
  return [
    ...satisfying(poseAfterEdge(type, action), ['declared'], [copied(values)], [...motion, ...copied(values)])[0],
  ];
}

/** The generators N: how a twist about `center` moves the vertex, in its increments. It has a row for each of those. */
export function generators(type: VertexType, action: Action, values: ArrayLike<number>, center: Vec3): number[][] {
  if (action === 'still') return tabulate(type.dimension, TWIST.size, () => 0);
  const jacobian = twistedJacobian(type, action).runOn([values, Twist.identity, values, center]);
  const [byIncrement, byTwist]: number[][][] = [[], []];
  for (let from = 0; from < jacobian.length; from += type.dimension + TWIST.size) {
    byIncrement.push(copied(jacobian, from, type.dimension));
    byTwist.push(copied(jacobian, from + type.dimension, TWIST.size));
  }
  return leastSquares(byIncrement, byTwist);
}

/** Whether the vertex is a plain vector that moves as a position does. */
export function isPosition(type: VertexType, action: Action = traitsOf(type).action): boolean {
  return action === 'position' || (action === 'declared' && isDeclaredPosition(type));
}

/** The pose of a type that has one, as a `Pose3`'s numbers. */
export function poseNumbers(type: VertexType, action: Action, values: ArrayLike<number>): number[] {
  return residualAt(poseEdge(type, action), [values]);
}

/** Where a pose or a position is. Nothing for any other vertex. */
export function locate(type: VertexType, action: Action, values: ArrayLike<number>): Vec3 | undefined {
  const { space, startsWithPose } = traitsOf(type);
  if (!isPose(type, action) && !isPosition(type, action)) return undefined;
  const own = action === 'inverse' || (type.pose && !startsWithPose) ? poseNumbers(type, action, values) : values;
  return [own[0], own[1], (space || type.dimension) === 3 ? own[2] : 0];
}

/** A centre about which a change of scale moves the vertex least, as near to `center` as can be: for a point, its place. */
export function centerFor(type: VertexType, action: Action, values: ArrayLike<number>, center: Vec3): Vec3 {
  const place = locate(type, action, values);
  if (place) return place;
  const rows = generators(type, action, values, center);
  const offset = shortestSolution(
    rows.map((row) => TWIST.shifts.map((at) => row[at])),
    rows.map((row) => row[TWIST.scale]),
  );
  return offset.every(Number.isFinite) ? sum(center, vec3Of(offset)) : center;
}

/** For each entry of an increment, whether it turns the type's pose, shifts a pose or a position, or does neither. */
export const entryKinds = memoizedOnShelf('entry kinds', (type: VertexType): ('turn' | 'shift' | 'other')[] => {
  if (!type.pose) return new Array<'shift' | 'other'>(type.dimension).fill(isPosition(type) ? 'shift' : 'other');
  const byEntry = transposed(linearize(poseEdge(type, 'declared'), [type.identity]).jacobian.slice(0, 3));
  const { poseDimension } = traitsOf(type);
  return byEntry.map((slopes, at) => (at >= poseDimension ? 'other' : norm(slopes) > DEPENDENT ? 'shift' : 'turn'));
});

const Twist = defineVertex({
  name: 'Twist',
  identity: new Array<number>(TWIST.size).fill(0),
  dimension: TWIST.size,
  view: (values) => new Vector(values),
  retract: (twist, increment) => twist.add(increment),
});

let exponentialMap: EdgeType | undefined;

/** The motion of a twist, to first order. */
function slightMotion([x, y, z, ...rest]: Vector, center: Scalar[]): Motion {
  const turn = new Vector([x, y, z]).scale(0.5);
  return new Motion([...center, ...new Vector(rest.slice(0, 3)).add(center), ...turn, 1, rest[3].add(1)]);
}

const actEdge = memoizedByName((type: VertexType, action: Action) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: MOTION_SIZE,
    residual: ([values], motion) => acted(type, action, values, new Motion(motion)) ?? [],
  }),
);

/** It is met by the value whose pose is that of the parameter after the motion. */
const poseAfterEdge = memoizedByName((type: VertexType, action: Action) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: MOTION_SIZE,
    parameters: [stored(type)],
    residual: ([values], motion, [before]) => chart(type, action, values, before, new Motion(motion)),
  }),
);

/** By rows, the derivatives of a vertex's chart by its increment and by a twist. */
const twistedJacobian = memoizedByName((type: VertexType, action: Action) => {
  const generate = () => {
    const { tape, jacobian } = linearizedFormula(twistedEdge(type, action));
    return bytecodeOf({ tape, outputs: jacobian.flat() });
  };
  return new Interpreter(isShelved(type) ? shelvedData(`${action} twist of ${type.name}`, generate) : generate());
});

function twistedEdge(type: VertexType, action: Action): EdgeType {
  return defineEdge({
    name: type.name,
    vertices: [stored(type), Twist],
    measurement: stored(type),
    parameters: [3],
    residual: ([values, twist], origin, [center]) => chart(type, action, origin, values, slightMotion(twist, center)),
  });
}

const poseEdge = memoizedByName((type: VertexType, action: Action) =>
  defineEdge({
    name: type.name,
    vertices: [stored(type)],
    measurement: 0,
    residual: ([values]) => inSpace(poseOf(type, values, action) as Pose),
  }),
);

const isDeclaredPosition = memoizedOnShelf('position', (type: VertexType) => {
  if (!isPlainVector(type)) return false;
  const motion = [1, 2, 3, -4, 5, 6, 0, 0, 0.6, 0.8, 2];
  const [own, expected] = (['declared', 'position'] as const).map((action) =>
    moved(type, action, [7, -8, 9].slice(0, type.dimension), motion),
  );
  return own.every((entry, at) => Math.abs(entry - expected[at]) < DEPENDENT);
});
