/** Arithmetic on the stored numbers of poses: `[x, y, θ]` in the plane, and `[x, y, z, qx, qy, qz, qw]` in space. */

type Numbers = ArrayLike<number>;

export interface PoseAlgebra {
  /** a · b */
  compose(a: Numbers, b: Numbers): number[];
  inverse(a: Numbers): number[];
  /** The pose whose g2o error vector this is. */
  fromMinimal(error: Numbers): number[];
}

export const PLANAR: PoseAlgebra = {
  compose(a, b) {
    const [x, y] = rotateInPlane(a[2], b);
    return [a[0] + x, a[1] + y, wrapAngle(a[2] + b[2])];
  },
  inverse(a) {
    const [x, y] = rotateInPlane(-a[2], a);
    return [0 - x, 0 - y, wrapAngle(0 - a[2])];
  },
  fromMinimal: (error) => Array.from(error),
};

export const SPATIAL: PoseAlgebra = {
  compose(a, b) {
    const [x, y, z] = rotate(rotationOf(a), b);
    return [a[0] + x, a[1] + y, a[2] + z, ...multiplyQuaternions(rotationOf(a), rotationOf(b))];
  },
  inverse(a) {
    const rotation = [-a[3], -a[4], -a[5], a[6]];
    return [...rotate(rotation, [-a[0], -a[1], -a[2]]), ...rotation];
  },
  fromMinimal: (error) => [...Array.from(error), Math.sqrt(1 - error[3] ** 2 - error[4] ** 2 - error[5] ** 2)],
};

export function rotationOf(pose: Numbers): number[] {
  return [pose[3], pose[4], pose[5], pose[6]];
}

export function rotateInPlane(angle: number, point: Numbers): number[] {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  return [cos * point[0] - sin * point[1], sin * point[0] + cos * point[1]];
}

/** By rows. */
export function rotationMatrix([x, y, z, w]: readonly number[]): number[] {
  // prettier-ignore
  return [
    1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y),
    2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x),
    2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y),
  ];
}

export function quaternionOfRotationVector(x: number, y: number, z: number): number[] {
  const angle = Math.hypot(x, y, z);
  const scale = angle === 0 ? 0 : Math.sin(angle / 2) / angle;
  return [scale * x, scale * y, scale * z, Math.cos(angle / 2)];
}

/** At most π long. */
export function rotationVectorOf([x, y, z, w]: readonly number[]): number[] {
  const sine = Math.hypot(x, y, z);
  const scale = sine === 0 ? 0 : ((w < 0 ? -2 : 2) * Math.atan2(sine, Math.abs(w))) / sine;
  return [scale * x, scale * y, scale * z];
}

/** The unit quaternion of a matrix, by rows, that is a rotation but for rounding. */
export function quaternionOfMatrix([a, b, c, d, e, f, g, h, i]: Iterable<number>): number[] {
  // These are the rows of 4·q·qᵀ, of which the one with the largest diagonal entry has the least rounding.
  const multiples = [
    [1 + a - e - i, b + d, c + g, h - f],
    [b + d, 1 - a + e - i, f + h, c - g],
    [c + g, f + h, 1 - a - e + i, d - b],
    [h - f, c - g, d - b, 1 + a + e + i],
  ];
  const diagonal = multiples.map((row, at) => row[at]);
  const best = multiples[Math.max(0, diagonal.indexOf(Math.max(...diagonal)))];
  return best.map((entry) => entry / Math.hypot(...best));
}

/** Rz(yaw) · Ry(pitch) · Rx(roll) */
export function quaternionOfEuler(roll: number, pitch: number, yaw: number): number[] {
  const tilt = multiplyQuaternions(quaternionOfRotationVector(0, pitch, 0), quaternionOfRotationVector(roll, 0, 0));
  return multiplyQuaternions(quaternionOfRotationVector(0, 0, yaw), tilt);
}

/** Undoes `quaternionOfEuler`, also with the pitch at a right angle. */
export function eulerOfQuaternion([x, y, z, w]: readonly number[]): number[] {
  const halfSum = Math.atan2(z + x, w - y);
  const halfDifference = Math.atan2(z - x, w + y);
  const sine = 2 * (w * y - x * z);
  const cosine = Math.hypot(z + x, w - y) * Math.hypot(z - x, w + y);
  return [wrapAngle(halfSum - halfDifference), Math.atan2(sine, cosine), wrapAngle(halfSum + halfDifference)];
}

function multiplyQuaternions([ax, ay, az, aw]: readonly number[], [bx, by, bz, bw]: readonly number[]): number[] {
  return [
    aw * bx + ax * bw + ay * bz - az * by,
    aw * by + ay * bw + az * bx - ax * bz,
    aw * bz + az * bw + ax * by - ay * bx,
    aw * bw - ax * bx - ay * by - az * bz,
  ];
}

function rotate(quaternion: readonly number[], point: Numbers): number[] {
  const matrix = rotationMatrix(quaternion);
  return [0, 3, 6].map((row) => matrix[row] * point[0] + matrix[row + 1] * point[1] + matrix[row + 2] * point[2]);
}

function wrapAngle(angle: number): number {
  return angle - 2 * Math.PI * Math.ceil((angle - Math.PI) / (2 * Math.PI));
}
