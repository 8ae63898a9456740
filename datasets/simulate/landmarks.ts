import { Between2, Observation2 } from '../../graph/edges.ts';
import { PLANAR } from '../../graph/poses/algebra.ts';
import { rotateInPlane } from '../../graph/poses/rotations.ts';
import { Point2, Pose2 } from '../../graph/vertices.ts';
import { outlierCount, type Recording } from './recording.ts';
import { drive, townSide } from './streets.ts';
import { Trajectory } from './trajectory.ts';

const WHEELS = { type: Between2, sigmas: [0.05, 0.05, 0.01] };
const DETECTOR = { type: Observation2, sigmas: [0.1, 0.1], parameters: Pose2.identity };

/** Each square of this side holds one landmark, which is seen from no further away than that. */
const REACH = 3;

/** A drive among point landmarks, with no loop closures but through them. Their ids follow those of the poses. */
export function landmarks(recording: Recording, poses: number, outliers: number): void {
  const { random, noisy } = recording;
  const side = townSide(poses);
  const columns = Math.floor(side / REACH) + 3;
  const squares = Array.from({ length: columns ** 2 }, (_, square) => ({
    x: REACH * ((square % columns) - random.uniform()),
    y: REACH * (Math.floor(square / columns) - random.uniform()),
    vertex: undefined as number | undefined,
  }));
  const around = [0, columns, 2 * columns].flatMap((row) => [row, row + 1, row + 2]);
  const trajectory = new Trajectory(recording, PLANAR, WHEELS);
  const robots: number[] = [];
  const seen: number[] = [];
  let observations = 0;

  for (const pose of drive(poses, side, random)) {
    const [x, y, heading] = pose;
    const robot = trajectory.moveTo(pose);
    robots.push(robot);
    for (const step of around) {
      const landmark = squares[Math.floor(y / REACH) * columns + Math.floor(x / REACH) + step];
      const truth = rotateInPlane(-heading, [landmark.x - x, landmark.y - y]);
      if (truth[0] ** 2 + truth[1] ** 2 > REACH ** 2) continue;
      const measured = recording.noise(DETECTOR).map((error, at) => truth[at] + error);
      if (landmark.vertex === undefined) {
        const guess = PLANAR.compose(noisy.vertices.estimate(robot), [...measured, 0]);
        landmark.vertex = recording.addVertex(Point2, poses + seen.length, [landmark.x, landmark.y], guess);
        seen.push(landmark.vertex);
      }
      recording.addEdge(DETECTOR, [robot, landmark.vertex], truth, measured);
      observations++;
    }
  }

  for (let left = outlierCount(observations, outliers); left > 0; left--) {
    const ends = [robots[random.below(poses)], seen[random.below(seen.length)]];
    recording.addOutlier(DETECTOR, ends, [random.between(-REACH, REACH), random.between(-REACH, REACH)]);
  }
}
