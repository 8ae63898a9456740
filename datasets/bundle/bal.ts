/** The format of "Bundle Adjustment in the Large" (Agarwal, Snavely, Seitz and Szeliski). */

import { positionOfVertex } from '../../graph/bundle/positions.ts';
import { CAMERA, POINT } from '../../graph/bundle/reprojection.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { quaternionOfRotationVector, rotationVectorOf } from '../../graph/poses/rotations.ts';
import type { InputFormat, OutputFormat } from '../format.ts';
import { LIMITS } from '../limits.ts';
import { Printer } from '../text/printer.ts';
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
    const problem = new RadialProblem(cameras);
    const numbers = new Float64Array(9);
    stream.records(
      observations,
      (passes, first, most) => {
        const run = passes.readObservations(first, most, cameras, points);
        problem.addObservations(run, observations);
        return run.columns.lines.length;
      },
      (observation) => {
        const camera = stream.index("an observation's camera", cameras);
        const point = stream.index("an observation's point", points);
        stream.numbersInto(numbers, 2, 'observation', observation);
        problem.addObservation(camera, point, numbers, scanner.line);
      },
    );
    for (let camera = 0; camera < cameras; camera++) {
      const line = stream.nextLine();
      stream.numbersInto(numbers, 9, 'camera', camera);
      const pose = [...numbers.subarray(3, 6), ...quaternionOfRotationVector(numbers[0], numbers[1], numbers[2])];
      problem.setCamera(camera, pose, numbers.subarray(6), line, scanner);
    }
    stream.records(
      points,
      (passes, first, most) => {
        const run = passes.readPoints(first, most, cameras);
        problem.addPoints(run);
        return run.ids.length;
      },
      (point) => {
        const line = stream.nextLine();
        stream.numbersInto(numbers, 3, 'point', point);
        problem.addPoint(numbers, line);
      },
    );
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
    const printer = new Printer();
    const column = (numbers: readonly number[]) => {
      for (let at = 0; at < numbers.length; at++) {
        printer.number(numbers[at]);
        printer.text('\n');
      }
    };
    yield `${cameras.length} ${points.length} ${observations.length}\n`;
    for (let at = 0; at < observations.length; at++) {
      const edge = observations[at];
      printer.number(placeOf[store.edges.end(edge, CAMERA)]);
      printer.field(placeOf[store.edges.end(edge, POINT)]);
      scene.printPixel(printer, edge);
      printer.text('\n');
      if (printer.isFull) yield printer.take();
    }
    for (let place = 0; place < cameras.length; place++) {
      const { pose, lens } = scene.camera(place);
      column([...rotationVectorOf(rotationOf(pose)), ...pose.slice(0, 3), ...lens]);
    }
    for (let place = 0; place < points.length; place++) {
      column(positionOfVertex(store.vertices, points[place]));
      if (printer.isFull) yield printer.take();
    }
    yield printer.take();
    if (annotationsOf(store).colours) scene.omissions.add('colour', points.length);
    scene.omissions.report('bal', options);
  },
};
