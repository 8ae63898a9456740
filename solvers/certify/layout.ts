/** What the passes and their callers agree on. */

export const NO_SENSOR = -1;

/** A node has a translation and a row of its rotation in space, and two complex numbers in the plane. */
export const BLOCK = 4;

/** The stored numbers of a `Pose2` or a `Pose3`. */
export function poseSize(space: number): number {
  return space === 2 ? 3 : 7;
}
