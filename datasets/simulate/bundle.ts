/** An aerial survey: cameras on a grid look down at rough ground, each with a lens of its own. */

import { RadialCamera } from '../../graph/bundle/cameras.ts';
import { reprojection } from '../../graph/bundle/reprojection.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { quaternionOfEuler } from '../../graph/poses/rotations.ts';
import { Point3 } from '../../graph/vertices.ts';
import type { Random } from './random.ts';
import { outlierCount, type Recording, type Sensor } from './recording.ts';

export const POINTS_PER_CAMERA = 500;
const VIEWS = 5;
/** A point is seen by some of the cameras in a square of this many on a side. They are one unit apart. */
const WINDOW = 4;
const HEIGHT = 5;
const RELIEF = 1.5;
const MOST_TILT = 0.2;
const FOCAL_LENGTH = 800;
/** Standard deviations of the starting estimates' errors. Their distortion starts at zero. */
const START = { position: 0.02, halfAngle: 0.002, focalShare: 0.01, point: 0.03 };

interface Camera {
  readonly cameraFromWorld: number[];
  readonly lens: number[];
}

export function bundle(recording: Recording, count: number, outliers: number, points: number): void {
  const { random } = recording;
  const sensor: Sensor = { type: reprojection(Point3, RadialCamera), sigmas: [1, 1] };
  recording.noisy.origin = recording.truth.origin = { format: 'bal', warnings: [], locate: () => ({}) };
  const width = Math.ceil(Math.sqrt(count));
  const cameras = Array.from({ length: count }, (_, id) => addCamera(recording, id, width));
  const homeOf = (point: number) => Math.floor((point * count) / points);

  let views = 0;
  for (let point = 0; point < points; point++) {
    const home = homeOf(point);
    const [x, y] = [home % width, Math.floor(home / width)].map((at) => at + random.between(-1, 1));
    const position = [x, y, random.between(-RELIEF, RELIEF)];
    const guess = position.map((entry) => entry + START.point * random.normal());
    const vertex = recording.addVertex(Point3, count + point, position, guess);
    for (const camera of choose(random, camerasAround(random, home, width, count), VIEWS)) {
      const pixel = project(cameras[camera], position);
      recording.addEdge(
        sensor,
        [vertex, camera],
        pixel,
        recording.noise(sensor).map((error, at) => pixel[at] + error),
      );
      views++;
    }
  }
  for (let left = outlierCount(views, outliers); left > 0; left--) {
    const point = random.below(points);
    const [camera] = choose(random, camerasAround(random, homeOf(point), width, count), 1);
    recording.addOutlier(
      sensor,
      [count + point, camera],
      [0, 1].map(() => FOCAL_LENGTH * random.between(-0.5, 0.5)),
    );
  }
}

/** The first camera starts at its true pose. */
function addCamera(recording: Recording, id: number, width: number): Camera {
  const { random } = recording;
  const within = (most: number) => random.between(-most, most);
  const position = [(id % width) + within(0.3), Math.floor(id / width) + within(0.3), HEIGHT + within(1)];
  const pose = [...position, ...quaternionOfEuler(Math.PI + within(MOST_TILT), within(MOST_TILT), within(Math.PI))];
  const lens = [FOCAL_LENGTH * (1 + within(0.1)), within(0.03), within(0.005)];
  const error = [0, 1, 2, 3, 4, 5].map((at) => (at < 3 ? START.position : START.halfAngle) * random.normal());
  const guess = id === 0 ? pose : SPATIAL.compose(pose, SPATIAL.fromMinimal(error));
  const focalGuess = lens[0] * (1 + START.focalShare * random.normal());
  recording.addVertex(RadialCamera, id, [...pose, ...lens], [...guess, focalGuess, 0, 0]);
  return { cameraFromWorld: SPATIAL.inverse(pose), lens };
}

/** A random window that has the camera `home` in it, and lies on the grid. */
function camerasAround(random: Random, home: number, width: number, count: number): number[] {
  const first = (own: number, length: number) => Math.max(0, Math.min(own - 1 - random.below(2), length - WINDOW));
  const [left, top] = [first(home % width, width), first(Math.floor(home / width), Math.ceil(count / width))];
  const cameras = [];
  for (let row = top; row < top + WINDOW; row++) {
    for (let column = left; column < Math.min(width, left + WINDOW); column++) cameras.push(row * width + column);
  }
  return cameras.filter((camera) => camera < count);
}

/** Takes so many items out at random, or all. */
function choose(random: Random, items: number[], count: number): number[] {
  const chosen = [];
  while (chosen.length < count && items.length > 0) chosen.push(items.splice(random.below(items.length), 1)[0]);
  return chosen;
}

function project({ cameraFromWorld, lens: [f, k1, k2] }: Camera, position: readonly number[]): number[] {
  const [x, y, z] = SPATIAL.compose(cameraFromWorld, [...position, 0, 0, 0, 1]);
  const squared = (x * x + y * y) / (z * z);
  const scale = (f * (1 + squared * (k1 + squared * k2))) / z;
  return [scale * x, scale * y];
}
