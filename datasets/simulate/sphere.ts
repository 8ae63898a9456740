import { Between3 } from '../../graph/edges.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { quaternionOfEuler } from '../../graph/poses/rotations.ts';
import type { Recording } from './recording.ts';
import { Trajectory } from './trajectory.ts';

/** The last three are for half the rotation angle. */
const SCAN_MATCHER = { type: Between3, sigmas: [0.05, 0.05, 0.05, 0.005, 0.005, 0.005] };

/** A spiral from pole to pole of a sphere. Each pose closes a loop with the one beside it on the lap before. */
export function sphere(recording: Recording, poses: number, outliers: number): void {
  const { random } = recording;
  const lap = Math.max(3, Math.round(Math.sqrt(poses)));
  const radius = lap / Math.PI;
  const trajectory = new Trajectory(recording, SPATIAL, SCAN_MATCHER);
  for (let id = 0; id < poses; id++) {
    const longitude = (2 * Math.PI * id) / lap;
    const fromPole = (Math.PI * (id + lap / 2)) / (poses + lap);
    const fromAxis = radius * Math.sin(fromPole);
    const position = [fromAxis * Math.cos(longitude), fromAxis * Math.sin(longitude), radius * Math.cos(fromPole)];
    trajectory.moveTo([...position, ...quaternionOfEuler(fromPole, 0, longitude + Math.PI / 2)]);
    if (id >= lap) trajectory.closeLoop(id - lap);
  }
  const angle = () => random.between(-Math.PI, Math.PI);
  trajectory.addFalseLoops(outliers, () => [
    ...[random.normal(), random.normal(), random.normal()],
    ...quaternionOfEuler(angle(), angle() / 2, angle()),
  ]);
}
