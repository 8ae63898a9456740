/** The format of "Bundle Adjustment in the Large" (Agarwal, Snavely, Seitz and Szeliski). */

import { positionOfVertex } from '../../graph/bundle/positions.ts';
import { CAMERA, POINT } from '../../graph/bundle/reprojection.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { quaternionOfRotationVector, rotationVectorOf } from '../../graph/poses/rotations.ts';
import type { InputFormat, OutputFormat } from '../format.ts';
import { LIMITS } from '../limits.ts';
import { formatNumber } from '../text/output.ts';
import { leadingLines } from './leading-lines.ts';
import { NumberStream } from './numbers.ts';
import { annotationsOf, BundleOrigin, openSingle } from './origin.ts';
import { RadialScene } from './radial-scene.ts';
import { MOST_CAMERAS, MOST_POINTS, RadialProblem } from './radial.ts';

const HEADER = [
  { name: 'camera', most: MOST_CAMERAS, numbers: 9 },
  { name: 'point', most: MOST_POINTS, numbers: 3 },
  { name: 'observation', most: LIMITS.edges, numbers: 4 },
];

export const balInput: InputFormat = {
  name: 'bal',
  recognizes: ([file]) => /^-?\d+\s-?\d+\s-?\d+(\s|$)/.test(leadingLines(file, HEADER.length).join('\n')),
  read(files, { onProgress, strict }) {
    const { source, scanner } = openSingle(files, 'BAL', onProgress);
    const stream = new NumberStream(scanner);
    const [cameras, points, observations] = stream.header(HEADER);
    const problem = new RadialProblem(cameras, points);
    const numbers = new Float64Array(9);
    for (let observation = 0; observation < observations; observation++) {
      const camera = stream.index("an observation's camera", cameras);
      const point = stream.index("an observation's point", points);
      stream.numbersInto(numbers, 2, 'observation', observation);
      problem.addObservation(camera, point, numbers, scanner.line);
    }
    for (let camera = 0; camera < cameras; camera++) {
      const line = stream.nextLine();
      stream.numbersInto(numbers, 9, 'camera', camera);
      const pose = [...numbers.subarray(3, 6), ...quaternionOfRotationVector(numbers[0], numbers[1], numbers[2])];
      problem.setCamera(camera, pose, numbers.subarray(6), line, scanner);
    }
    for (let point = 0; point < points; point++) {
      const line = stream.nextLine();
      stream.numbersInto(numbers, 3, 'point', point);
      problem.setPoint(point, numbers, line);
    }
    stream.finish();
    return Object.assign(problem.finish(), { origin: new BundleOrigin('bal', source, strict) });
  },
};

export const balOutput: OutputFormat = {
  name: 'bal',
  extensions: ['.bal'],
  *write(store, options) {
    const scene = new RadialScene(store, 'bal');
    const { cameras, points, observations, placeOf } = scene;
    const column = (numbers: readonly number[]) => `${numbers.map(formatNumber).join('\n')}\n`;
    yield `${cameras.length} ${points.length} ${observations.length}\n`;
    for (const edge of observations) {
      const [camera, point] = [store.edges.end(edge, CAMERA), store.edges.end(edge, POINT)];
      yield `${placeOf[camera]} ${placeOf[point]} ${scene.pixel(edge)}\n`;
    }
    for (let place = 0; place < cameras.length; place++) {
      const { pose, lens } = scene.camera(place);
      yield column([...rotationVectorOf(rotationOf(pose)), ...pose.slice(0, 3), ...lens]);
    }
    for (const point of points) yield column(positionOfVertex(store.vertices, point));
    if (annotationsOf(store).colours) scene.omissions.add('colour', points.length);
    scene.omissions.report('bal', options);
  },
};
