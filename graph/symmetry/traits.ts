/** What a vertex type says about itself. It is read from the type's formulas, so a user's type has it too. */

import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { retracted } from '../linearize.ts';
import { memoizedOnShelf } from '../shelved-types.ts';
import { Motion, MOTION_SIZE, type Pose } from '../trace/motion.ts';
import { Rigid2 } from '../trace/rigid2.ts';
import { Scalar } from '../trace/scalar.ts';
import { Vector } from '../trace/vector.ts';
import { traced, type Action, type VertexType } from '../vertex-type.ts';

export interface Traits {
  /** 2 or 3 for a type with a pose in the plane or in space, else 0. */
  readonly space: 0 | 2 | 3;
  /** The degrees of freedom of that pose, which are the first entries of an increment. */
  readonly poseDimension: number;
  /** Whether its stored numbers start with a `Pose2`'s or a `Pose3`'s. */
  readonly startsWithPose: boolean;
  /** Whether it has `act` or `pose`. */
  readonly isDeclared: boolean;
  /** A type that declares nothing is taken to stand still, until its edges show otherwise. */
  readonly action: 'declared' | 'still';
  /** Whether it lives in the plane. */
  readonly isPlanar: boolean;
}

export const traitsOf = memoizedOnShelf('traits', (type: VertexType): Traits => {
  const values = Scalar.inputs(type.identity.length);
  const pose = traced(type, 'pose', () => poseOf(type, values));
  const space = pose === undefined ? 0 : pose instanceof Rigid2 ? 2 : 3;
  const motion = new Motion(Scalar.inputs(MOTION_SIZE));
  const moved = traced(type, 'act', () => declaredAct(type, values, motion));
  const isMoved = moved ? moved.some((entry, at) => entry !== values[at]) : space > 0;
  return {
    space,
    poseDimension: triangleSize(space),
    startsWithPose: pose !== undefined && numbersOfPose(pose).every((entry, at) => entry === values[at]),
    isDeclared: type.act !== undefined || space > 0,
    action: isMoved ? 'declared' : 'still',
    isPlanar: space === 2 || motion.isPlanar,
  };
});

/** Whether it is a pose in the world. One whose `act` leaves it alone, such as a sensor's mounting, is not. */
export function isPose(type: VertexType, action: Action = traitsOf(type).action): boolean {
  return type.pose !== undefined && (action === 'declared' || action === 'inverse' || isTurning(action));
}

export function isTurning(action: Action): boolean {
  return action.startsWith(TURNING);
}

/** The action on a pose that is stored with directions, which start at these indices. */
export function turning(starts: readonly number[]): Action {
  return starts.length === 0 ? 'declared' : `${TURNING}${starts.toSorted((one, other) => one - other).join(' ')}`;
}

/** The inverse of `turning`. */
export function directionStarts(action: Action): number[] {
  return isTurning(action) ? action.slice(TURNING.length).split(' ').map(Number) : [];
}

/** The stored numbers with just those directions moved. */
export function withDirectionsMoved(type: VertexType, action: Action, values: Scalar[], motion: Motion): Scalar[] {
  const { space } = traitsOf(type);
  return directionStarts(action).reduce(
    (all, start) => all.toSpliced(start, space, ...movedDirection(all.slice(start, start + space), motion)),
    values,
  );
}

/** 2 or 3 for a pose that is stored as a `Pose2` or a `Pose3` is, with nothing else. 0 for any other type. */
export function rigidSpace(type: VertexType): 0 | 2 | 3 {
  const { space, startsWithPose } = traitsOf(type);
  return startsWithPose && isPose(type) && type.identity.length === 4 * space - 5 ? space : 0;
}

/** Whether it is stored as two or three numbers, to which increments are added. */
export const isPlainVector = memoizedOnShelf('plainness', (type: VertexType) => {
  const { dimension, identity } = type;
  if (identity.length !== dimension || dimension < 2 || dimension > 3 || type.pose) return false;
  const [values, increment] = [[5, -7, 11].slice(0, dimension), [17, 13, -19].slice(0, dimension)];
  return retracted(type, values, increment).every((entry, at) => entry === values[at] + increment[at]);
});

/** Body to world. */
export function poseOf(type: VertexType, values: readonly Scalar[], action: Action = 'declared'): Pose | undefined {
  const pose = type.pose?.(type.view([...values]));
  return action === 'inverse' ? pose?.inverse() : pose;
}

/** The stored numbers after a motion. Nothing for a type that gives only a pose, and stores it in a way of its own. */
export function acted(type: VertexType, action: Action, values: Scalar[], motion: Motion): Scalar[] | undefined {
  if (action === 'still') return values;
  if (action === 'position') return [...motion.transform(new Vector(values))];
  if (action === 'direction') return movedDirection(values, motion);
  if (action === 'inverse') return [...motion.compose(poseOf(type, values, action) as Pose).inverse()];
  if (type.act || !traitsOf(type).startsWithPose) return declaredAct(type, values, motion);
  const moved = [...motion.compose(poseOf(type, values) as Pose)];
  return [...moved, ...withDirectionsMoved(type, action, values, motion).slice(moved.length)];
}

const TURNING = 'turning ';

function movedDirection(values: Scalar[], motion: Motion): Scalar[] {
  return [...motion.rotate(new Vector(values)).scale(motion.scale)];
}

function declaredAct(type: VertexType, values: Scalar[], motion: Motion): Scalar[] | undefined {
  if (!type.act) return undefined;
  const moved = Array.from(type.act(type.view([...values]), motion), Scalar.from);
  if (moved.length !== values.length) throw new TypeError(`It must return ${values.length} numbers.`);
  return moved;
}

function numbersOfPose(pose: Pose): Scalar[] {
  return pose instanceof Rigid2 ? [...pose.translation, pose.angle] : [...pose];
}
