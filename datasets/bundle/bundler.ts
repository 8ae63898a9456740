/** The output of Snavely's Bundler, version 0.3. */

import { positionOfVertex } from '../../graph/bundle/positions.ts';
import { CAMERA, POINT } from '../../graph/bundle/reprojection.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { quaternionOfMatrix } from '../../graph/poses/rotations.ts';
import { rotationMatrix } from '../../graph/poses/rotations.ts';
import type { InputFormat, OutputFormat } from '../format.ts';
import { countedFromHere, type Source } from '../source.ts';
import { Printer } from '../text/printer.ts';
import type { TextFile } from '../text/text-file.ts';
import { leadingLines } from './leading-lines.ts';
import { NumberStream } from './numbers.ts';
import { annotationsOf, BundleOrigin, colourOf, openSingle } from './origin.ts';
import { RadialScene } from './radial-scene.ts';
import { hasNoFocalLength, isUnregistered, MOST_CAMERAS, MOST_POINTS, RadialProblem } from './radial.ts';

const VERSION = '0.3';
const HEADER = [
  { name: 'camera', most: MOST_CAMERAS, numbers: 15 },
  { name: 'point', most: MOST_POINTS, numbers: 7 },
];
/** A rotation that was written with three digits is still this close to one. */
const ROTATION_TOLERANCE = 1e-2;

export const bundlerInput: InputFormat = {
  name: 'bundler',
  recognizes: ([file]) =>
    versionOf(file) !== undefined || /^\d+ \d+\n\S+ \S+ \S+$/.test(leadingLines(file, 2).join('\n')),
  read(files, { onProgress, strict }) {
    const { source, scanner } = openSingle(files, 'Bundler', onProgress);
    const version = versionOf(files[0]) ?? VERSION;
    if (version !== VERSION)
      source.refuse(`this is a Bundler file of version ${version}, and only ${VERSION} is read.`, 1);
    const stream = new NumberStream(scanner);
    const [cameras, points] = stream.header(HEADER);
    const problem = new RadialProblem(cameras);
    for (let camera = 0; camera < cameras; camera++) readCamera(stream, problem, camera, source);
    const annotations = { colours: new Uint8Array(3 * (cameras + points)), keys: [] };
    for (let point = 0; point < points; point++) readPoint(stream, problem, point, source, annotations);
    stream.finish();
    return Object.assign(problem.finish(), { origin: new BundleOrigin('bundler', source, strict, annotations) });
  },
};

export const bundlerOutput: OutputFormat = {
  name: 'bundler',
  extensions: ['.out'],
  *write(store, options) {
    const scene = new RadialScene(store, 'bundler');
    const { cameras, points, placeOf } = scene;
    const printer = new Printer();
    const line = (numbers: readonly number[], from = 0) => {
      printer.number(numbers[from]);
      printer.fields(numbers, from + 1, from + 3);
      printer.text('\n');
    };
    yield `# Bundle file v${VERSION}\n${cameras.length} ${points.length}\n`;
    for (const [place, camera] of cameras.entries()) {
      const { pose, lens } = scene.camera(place);
      const numbers = [...lens, ...rotationMatrix(rotationOf(pose)), ...pose];
      if (isUnregistered(store.vertices, camera)) numbers.fill(0);
      for (let row = 0; row < 5; row++) line(numbers, 3 * row);
    }
    const { keys } = annotationsOf(store);
    const seen = new Int32Array(cameras.length);
    for (const [place, track] of scene.observationsBy(POINT).entries()) {
      line(positionOfVertex(store.vertices, points[place]));
      printer.text(`${colourOf(store, points[place]) ?? '255 255 255'}\n${track.length}`);
      for (const edge of track) {
        const camera = placeOf[store.edges.end(edge, CAMERA)];
        printer.field(camera);
        printer.field(keys && store.edges.lines[edge] > 0 ? keys[edge] : seen[camera]++);
        scene.printPixel(printer, edge);
      }
      printer.text('\n');
      if (printer.isFull) yield printer.take();
    }
    yield printer.take();
    scene.omissions.report('bundler', options);
  },
};

function versionOf(file: TextFile | undefined): string | undefined {
  return /^\s*#\s*Bundle file v(\d+\.\d+)/i.exec(String.fromCharCode(...(file?.pages[0]?.subarray(0, 40) ?? [])))?.[1];
}

function readCamera(stream: NumberStream, problem: RadialProblem, camera: number, source: Source): void {
  const line = stream.nextLine();
  const numbers = new Float64Array(15);
  stream.numbersInto(numbers, 15, 'camera', camera);
  const matrix = numbers.subarray(3, 12);
  const rotation = quaternionOfMatrix(matrix);
  const isRotation = rotationMatrix(rotation).every((entry, at) => Math.abs(entry - matrix[at]) < ROTATION_TOLERANCE);
  if (!isRotation && numbers[0] !== 0) source.refuse(`the matrix of camera ${camera} is no rotation.`, line);
  const pose = [...numbers.subarray(12), ...(isRotation ? rotation : [0, 0, 0, 1])];
  problem.setCamera(camera, pose, numbers.subarray(0, 3), line, stream.scanner);
}

const numbers = new Float64Array(3);

function readPoint(
  stream: NumberStream,
  problem: RadialProblem,
  point: number,
  source: Source,
  { colours, keys }: { colours: Uint8Array; keys: number[] },
): void {
  const line = stream.nextLine();
  stream.numbersInto(numbers, 3, 'point', point);
  problem.addPoint(numbers, line);
  for (let channel = 0; channel < 3; channel++) {
    colours[3 * (problem.cameras + point) + channel] = stream.index("a point's colour", 256);
  }
  for (let views = stream.whole("a point's number of views"); views > 0; views--) {
    const camera = stream.index("a view's camera", problem.cameras);
    stream.numbersInto(numbers, 3, 'point', point);
    if (hasNoFocalLength(problem.store.vertices, camera)) {
      source.warn(
        'unregistered',
        stream.scanner.line,
        (count) => `Left out, as of unregistered cameras: ${countedFromHere(count, 'view')}.`,
      );
      continue;
    }
    keys.push(numbers[0] || 0);
    problem.addObservation(camera, point, numbers.subarray(1), stream.scanner.line);
  }
}
