/** What the columns of each trajectory format mean. */

import { quaternionOfMatrix, rotationMatrix } from '../../graph/poses/rotations.ts';

/** How far a quaternion's length or a rotation's entry may be off: twice what rounding to two decimals can do. */
const ROUNDING = 0.02;

/** Nanoseconds since 1970 have been above this since 1973. As seconds, it is three billion years. */
const LEAST_EPOCH_NANOSECONDS = 1e17;
/** From row to row, this is a rate of 10 kHz in nanoseconds, and more than a day in seconds. */
const LEAST_STEP_NANOSECONDS = 1e5;

type QuaternionOrder = 'qx qy qz qw' | 'qw qx qy qz';

export interface Layout {
  readonly name: string;
  /** For messages: what it is called, and what a row holds. */
  readonly title: string;
  readonly contents: string;
  readonly columns: number;
  /** Whether further columns may follow, which are not used. */
  readonly isOpenEnded?: boolean;
  /** Of the first column, if that is a time. */
  readonly timeUnit?: 'seconds' | 'nanoseconds';
  readonly quaternionOrder?: QuaternionOrder;
  /** A `Pose3`'s numbers, with the quaternion at any length. Nothing if the row's matrix is no rotation. */
  pose(row: readonly number[]): number[] | undefined;
}

export const TUM: Layout = {
  name: 'tum',
  title: 'TUM',
  contents: 'seconds x y z qx qy qz qw',
  columns: 8,
  timeUnit: 'seconds',
  quaternionOrder: 'qx qy qz qw',
  pose: (row) => row.slice(1),
};

export const KITTI: Layout = {
  name: 'kitti',
  title: 'KITTI',
  contents: 'the matrix [R t] by rows',
  columns: 12,
  pose: poseOfMatrix,
};

export const EUROC: Layout = {
  name: 'euroc',
  title: 'EuRoC',
  contents: 'nanoseconds x y z qw qx qy qz',
  columns: 8,
  isOpenEnded: true,
  timeUnit: 'nanoseconds',
  quaternionOrder: 'qw qx qy qz',
  pose: ([, x, y, z, qw, qx, qy, qz]) => [x, y, z, qx, qy, qz, qw],
};

/** From the 3 × 4 matrix [R t] by rows. Nothing if R is no rotation. */
export function poseOfMatrix(row: readonly number[]): number[] | undefined {
  const matrix = row.filter((_, at) => at % 4 < 3);
  const rotation = quaternionOfMatrix(matrix);
  const isRotation = rotationMatrix(rotation).every((entry, at) => Math.abs(entry - matrix[at]) <= ROUNDING);
  return isRotation ? [row[3], row[7], row[11], ...rotation] : undefined;
}

export function isUnit(quaternion: readonly number[]): boolean {
  return Math.abs(Math.hypot(...quaternion) - 1) <= ROUNDING;
}

/** The order that the names of the columns give, such as `tx ty tz qx qy qz qw` or `p_x, p_y, p_z, q_RS_w [], …`. */
export function quaternionOrderIn(headings: readonly string[]): QuaternionOrder | undefined {
  for (const heading of headings.toReversed()) {
    const names = heading.replace(/\[[^\]]*\]|\([^)]*\)/g, ' ').match(/[\w.]+/g) ?? [];
    const axes = names.map((name) => name.slice(-1).toLowerCase()).join('');
    const quaternion = /xyz(xyzw|wxyz)/.exec(axes)?.[1];
    if (quaternion) return quaternion === 'xyzw' ? 'qx qy qz qw' : 'qw qx qy qz';
  }
  return undefined;
}

/** Whether a time can only be the nanoseconds since 1970. */
export function isEpochInNanoseconds(time: number): boolean {
  return time >= LEAST_EPOCH_NANOSECONDS;
}

/** Whether the first column of some leading rows is more likely to count nanoseconds than seconds. */
export function suggestsNanoseconds(rows: readonly (readonly number[])[]): boolean {
  const [[first]] = rows;
  return isEpochInNanoseconds(first) || rows.some(([time]) => time - first >= LEAST_STEP_NANOSECONDS);
}
