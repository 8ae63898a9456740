import { Between2 } from '../../graph/edges.ts';
import { PLANAR } from '../../graph/poses/algebra.ts';
import type { Recording } from './recording.ts';
import { drive, townSide } from './streets.ts';
import { Trajectory } from './trajectory.ts';

const SCAN_MATCHER = { type: Between2, sigmas: [0.05, 0.05, 0.01] };
const NOBODY = -1;

/** A drive through a grid of streets. Each pose closes a loop with the last one that stood in the same place. */
export function manhattan(recording: Recording, poses: number, outliers: number): void {
  const { random } = recording;
  const side = townSide(poses);
  const lastVisitor = new Int32Array((side + 1) ** 2).fill(NOBODY);
  const trajectory = new Trajectory(recording, PLANAR, SCAN_MATCHER);
  let id = 0;
  for (const pose of drive(poses, side, random)) {
    const place = pose[1] * (side + 1) + pose[0];
    trajectory.moveTo(pose);
    if (lastVisitor[place] !== NOBODY) trajectory.closeLoop(lastVisitor[place]);
    lastVisitor[place] = id++;
  }
  trajectory.addFalseLoops(outliers, () => [random.normal(), random.normal(), random.between(-Math.PI, Math.PI)]);
}
