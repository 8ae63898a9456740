/** The dialects' ways to write a pose, and the errors that their weights are for. */

import { rotationOf } from '../../graph/poses/algebra.ts';
import {
  eulerOfQuaternion,
  quaternionOfEuler,
  quaternionOfRotationVector,
  rotationMatrix,
} from '../../graph/poses/rotations.ts';
import type { ErrorFrame, Layout } from '../g2o/tag.ts';

/** At a pitch of a right angle, roll and yaw change without bound. This keeps their weights finite. */
const LEAST_PITCH_COSINE = 1e-4;

const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** `x y z roll pitch yaw` */
export const EULER: Layout = {
  fieldCount: 6,
  decode: ([x, y, z, roll, pitch, yaw], stored) => void stored.set([x, y, z, ...quaternionOfEuler(roll, pitch, yaw)]),
  encode: (pose) => [pose[0], pose[1], pose[2], ...eulerOfQuaternion(rotationOf(pose))],
};

/** `x y z`, then a rotation vector. */
export const AXIS_ANGLE: Layout = {
  fieldCount: 6,
  decode: ([x, y, z, rx, ry, rz], stored) => void stored.set([x, y, z, ...quaternionOfRotationVector(rx, ry, rz)]),
};

/** The relative pose minus the measurement, so along the axes of the first pose, where ours is along the second's. */
export const PLANAR_DIFFERENCE: ErrorFrame = {
  theirsByOurs([, , angle]) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return [cos, -sin, 0, sin, cos, 0, 0, 0, 1];
  },
};

/** The same in space, with the difference of the Euler angles. Our rotation error is half a turn about body axes. */
export const EULER_DIFFERENCE: ErrorFrame = {
  theirsByOurs(measurement) {
    const { matrix, cosRoll, sinRoll, cosPitch, sinPitch } = attitude(measurement);
    const yawRate = [0, sinRoll / cosPitch, cosRoll / cosPitch];
    const rates = [1, sinPitch * yawRate[1], sinPitch * yawRate[2], 0, cosRoll, -sinRoll, ...yawRate];
    return blockDiagonal(matrix, rates, 2);
  },
  oursByTheirs(measurement) {
    const { matrix, cosRoll, sinRoll, cosPitch, sinPitch } = attitude(measurement);
    const transposed = matrix.map((_, at) => matrix[3 * (at % 3) + Math.floor(at / 3)]);
    const axes = [1, 0, -sinPitch, 0, cosRoll, sinRoll * cosPitch, 0, -sinRoll, cosRoll * cosPitch];
    return blockDiagonal(transposed, axes, 1 / 2);
  },
};

/** Our error, but with the whole rotation vector. */
export const WHOLE_ANGLE: ErrorFrame = { theirsByOurs: () => blockDiagonal(IDENTITY, IDENTITY, 2) };

function attitude(pose: Float64Array) {
  const [roll, pitch] = eulerOfQuaternion(rotationOf(pose));
  return {
    matrix: rotationMatrix(rotationOf(pose)),
    cosRoll: Math.cos(roll),
    sinRoll: Math.sin(roll),
    cosPitch: Math.max(Math.cos(pitch), LEAST_PITCH_COSINE),
    sinPitch: Math.sin(pitch),
  };
}

/** The 6×6 matrix with two 3×3 blocks, the second of them scaled. */
function blockDiagonal(first: readonly number[], second: readonly number[], scale: number): number[] {
  const matrix = new Array<number>(36).fill(0);
  for (let row = 0; row < 3; row++) {
    for (let column = 0; column < 3; column++) {
      matrix[6 * row + column] = first[3 * row + column];
      matrix[6 * (row + 3) + column + 3] = scale * second[3 * row + column];
    }
  }
  return matrix;
}
