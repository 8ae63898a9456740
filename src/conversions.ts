/** Poses in the forms of other libraries. A pose is a `Pose2`'s `[x, y, θ]` or a `Pose3`'s `[x, y, z, qx, qy, qz, qw]`. */

import { InputError } from '../graph/errors.ts';
import { liftToSpace, projectToPlane } from '../graph/poses/algebra.ts';
import { checkedPose } from '../graph/poses/checked.ts';
import { quaternionOfMatrix, rotationMatrix } from '../graph/poses/rotations.ts';
import { Pose2, Pose3 } from '../graph/vertices.ts';

/** How far a matrix may be from rigid: what some hundred products in single precision leave. */
const RIGID_TOLERANCE = 1e-4;

/** The fields of ROS's `geometry_msgs/Pose`. */
export interface RosPose {
  position: { x: number; y: number; z: number };
  orientation: { x: number; y: number; z: number; w: number };
}

/** A pose or a transform, or a message that holds one, as `PoseStamped`, `TransformStamped` and `Odometry` do. */
export type RosMessage =
  | RosPose
  | { translation: RosPose['position']; rotation: RosPose['orientation'] }
  | { pose: RosMessage }
  | { transform: RosMessage };

/**
 * A pose as a 4 × 4 matrix by columns, body to world: gl-matrix's `mat4`, and the `elements` of three.js's `Matrix4`.
 * It goes into `out` if there is one, and otherwise into a new `Float64Array`.
 */
export function toMat4<Out extends { [index: number]: number } = Float64Array>(
  pose: ArrayLike<number>,
  out?: Out,
): Out {
  const [x, y, z, ...quaternion] = inSpace(pose);
  const [a, b, c, d, e, f, g, h, i] = rotationMatrix(quaternion);
  const entries = [a, d, g, 0, b, e, h, 0, c, f, i, 0, x, y, z, 1];
  return Object.assign(out ?? new Float64Array(entries.length), entries) as Out;
}

/** Undoes `toMat4`, and refuses a matrix that is not rigid. For a `Pose2`, height, roll and pitch are dropped. */
export function fromMat4(type: typeof Pose2 | typeof Pose3, matrix: ArrayLike<number>): number[] {
  const entries = Array.from(matrix ?? []);
  if (entries.length !== 16) throw new InputError(`A mat4 has 16 numbers, not ${entries.length}.`);
  const [a, d, g, , b, e, h, , c, f, i, , x, y, z] = entries;
  const pose = inSpace([x, y, z, ...quaternionOfMatrix([a, b, c, d, e, f, g, h, i])]);
  if (toMat4(pose).every((entry, at) => Math.abs(entry - entries[at]) <= RIGID_TOLERANCE)) return asType(type, pose);
  throw new InputError('The matrix is not a rotation and a translation. Has it a scale, or is it stored by rows?');
}

/** A pose as a ROS message. A `Pose2` lies in the plane z = 0. */
export function toRosPose(pose: ArrayLike<number>): RosPose {
  const [x, y, z, qx, qy, qz, qw] = inSpace(pose);
  return { position: { x, y, z }, orientation: { x: qx, y: qy, z: qz, w: qw } };
}

/** The pose in a ROS message. For a `Pose2`, height, roll and pitch are dropped. */
export function fromRosPose(type: typeof Pose2 | typeof Pose3, message: RosMessage): number[] {
  const fields: Partial<RosPose & Record<'pose' | 'transform', RosMessage>> & {
    translation?: RosPose['position'];
    rotation?: RosPose['orientation'];
  } = message ?? {};
  const inner = fields.pose ?? fields.transform;
  if (inner) return fromRosPose(type, inner);
  const [at, turn] = [fields.position ?? fields.translation, fields.orientation ?? fields.rotation];
  if (at && turn) return asType(type, inSpace([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w]));
  throw new InputError('A ROS message needs a position and an orientation, or a translation and a rotation.');
}

/** A `Pose3`'s numbers, checked and with a unit quaternion. */
function inSpace(pose: ArrayLike<number>): number[] {
  const checked = checkedPose(pose);
  return checked.length === 3 ? liftToSpace(checked) : checked;
}

function asType(type: unknown, pose: number[]): number[] {
  if (type === Pose3) return pose;
  if (type !== Pose2) throw new InputError('The first argument must be Pose2 or Pose3.');
  return projectToPlane(pose);
}
