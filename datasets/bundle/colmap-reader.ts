import { reprojectionOf } from '../../graph/bundle/reprojection.ts';
import { InputError } from '../../graph/errors.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { normalizeQuaternion } from '../../graph/poses/rotations.ts';
import { GraphStore } from '../../graph/store.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Point3, Pose3 } from '../../graph/vertices.ts';
import type { InputFormat } from '../format.ts';
import { counted, countedFromHere, Source } from '../source.ts';
import { quote, type Scanner } from '../text/scanner.ts';
import { CAMERA_MODELS, COLMAP_FILES, NO_POINT } from './colmap-models.ts';
import { leadingLines } from './leading-lines.ts';
import { BundleOrigin, type Image } from './origin.ts';

/** Ids are put in ranges of their own, and three times this is still exact. */
const ID_LIMIT = 1e15;

interface Item {
  readonly type: VertexType;
  readonly estimate: ArrayLike<number>;
  readonly line: number;
  vertex: number;
}

interface CameraItem extends Item {
  readonly frame: number[];
}

interface ImageItem extends Item {
  readonly name: string;
  readonly camera: CameraItem;
  /** u, v and the point's id, for each feature. */
  readonly triples: Float64Array;
}

interface PointItem extends Item {
  readonly colour: number[];
  /** An image's id and a feature's index, for each view. */
  readonly track: Float64Array;
}

export const colmapInput: InputFormat = {
  name: 'colmap',
  recognizes: (files) =>
    files.some((file) => /^\d+ [A-Z][A-Z_]+ \d+ \d+$/.test(leadingLines(file, 1)[0] ?? '')) ||
    COLMAP_FILES.every((name, at) => files[at]?.name?.endsWith(name)),
  read(files, { onProgress, strict }) {
    if (files.length !== COLMAP_FILES.length) {
      const advice = `Name its folder, or give ${COLMAP_FILES.join(', ')} in this order.`;
      throw new InputError(`a COLMAP model has three files. ${advice}`, { file: files[0]?.name });
    }
    return new ColmapReader(new Source(files)).read(onProgress, strict);
  },
};

/** The ids of the vertices depend on the largest in the model, so all files are read before the graph is made. */
class ColmapReader {
  private readonly source: Source;
  private readonly cameras = new Map<number, CameraItem>();
  private readonly images = new Map<number, ImageItem>();
  private readonly points = new Map<number, PointItem>();
  private readonly store = new GraphStore();
  private readonly fileIds: number[] = [];
  private readonly keys: number[] = [];

  constructor(source: Source) {
    this.source = source;
  }

  read(onProgress: ((share: number) => void) | undefined, strict: boolean | undefined): GraphStore {
    const readers = [this.readCamera, this.readImage, this.readPoint];
    for (const [scanner, linesBefore] of this.source.scanners(onProgress)) {
      const readRecord = readers.shift() as (typeof readers)[number];
      let goesOn = true;
      while (goesOn && scanner.nextLine()) if (scanner.hasField()) goesOn = readRecord.call(this, scanner, linesBefore);
    }
    this.addVertices();
    for (const [id, point] of this.points) this.addTrack(id, point);
    for (const image of this.images.values()) this.checkFeatures(image);
    this.store.origin = new BundleOrigin('colmap', this.source, strict, this.annotations());
    return this.store;
  }

  /** Each of these returns false if it has met the end of the file. */
  private readCamera(scanner: Scanner, linesBefore: number): boolean {
    const id = newId(scanner, this.cameras, 'camera');
    const model = scanner.hasField() ? scanner.field() : '';
    const known = [...CAMERA_MODELS.keys()].join(', ');
    const type = CAMERA_MODELS.get(model) ?? scanner.refuse(`the camera model ${quote(model)} is not one of ${known}.`);
    const numbers = restOfLine(scanner);
    if (numbers.length !== 2 + type.dimension) {
      const needs = `a width, a height and ${type.dimension} parameters`;
      scanner.refuse(`${model} needs ${needs}, found ${counted(numbers.length, 'number')}.`);
    }
    const [frame, estimate] = [[...numbers.subarray(0, 2)], numbers.subarray(2)];
    this.cameras.set(id, { type, estimate, frame, line: linesBefore + scanner.line, vertex: 0 });
    return true;
  }

  private readImage(scanner: Scanner, linesBefore: number): boolean {
    const line = linesBefore + scanner.line;
    const id = newId(scanner, this.images, 'image');
    const numbers = new Float64Array(8);
    for (let at = 0; at <= numbers.length; at++) {
      if (!scanner.hasField())
        scanner.refuse('an image needs an id, 7 numbers, a camera and a name. Is the file cut short?');
      if (at < numbers.length) scanner.numberInto(numbers, at);
    }
    const [w, qx, qy, qz, x, y, z, cameraId] = numbers;
    const camera = this.cameras.get(cameraId) ?? scanner.refuse(`there is no camera ${cameraId}.`);
    const cameraFromWorld = Float64Array.of(x, y, z, qx, qy, qz, w);
    const fault = normalizeQuaternion(cameraFromWorld, 3);
    const estimate = SPATIAL.inverse(cameraFromWorld);
    if (fault || !estimate.every(Number.isFinite)) scanner.refuse(`${fault ?? 'the translation is too large'}.`);
    const name = new TextDecoder().decode(scanner.bytes.subarray(scanner.at, scanner.lineEnd())).trim();

    const goesOn = scanner.nextLine();
    const triples = goesOn ? restOfLine(scanner) : new Float64Array(0);
    if (triples.length % 3 !== 0) {
      scanner.refuse(
        `each feature needs u, v and a point, but there are ${triples.length} numbers. Is the file cut short?`,
      );
    }
    this.images.set(id, { type: Pose3, estimate, name, camera, triples, line, vertex: 0 });
    return goesOn;
  }

  private readPoint(scanner: Scanner, linesBefore: number): boolean {
    const id = newId(scanner, this.points, 'point');
    const numbers = restOfLine(scanner);
    if (numbers.length < 7 || numbers.length % 2 === 0) {
      const needs = 'x, y, z, a colour, an error, and an image and a feature for each view';
      scanner.refuse(`a point needs ${needs}, but there are ${numbers.length} numbers. Is the file cut short?`);
    }
    const [estimate, colour, track] = [numbers.subarray(0, 3), [...numbers.subarray(3, 6)], numbers.subarray(7)];
    this.points.set(id, { type: Point3, estimate, colour, track, line: linesBefore + scanner.line, vertex: 0 });
    return true;
  }

  /** An image keeps its id. A camera's is raised by a power of ten that is above all ids, and a point's by twice that. */
  private addVertices(): void {
    const { vertices } = this.store;
    const lists: Map<number, Item>[] = [this.images, this.cameras, this.points];
    let range = 10;
    for (const list of lists) for (const id of list.keys()) while (id >= range) range *= 10;
    lists.forEach((list, at) => {
      for (const [id, item] of list) {
        item.vertex = vertices.add(item.type, at * range + id, item.line);
        vertices.setEstimate(item.vertex, item.estimate);
        this.fileIds.push(id);
      }
    });
  }

  /** Takes each feature of the track, which then has no point left. */
  private addTrack(id: number, { track, vertex, line }: PointItem): void {
    for (let at = 0; at < track.length; at += 2) {
      const key = track[at + 1];
      const image = this.images.get(track[at]) ?? this.source.refuse(`there is no image ${track[at]}.`, line);
      const { triples, camera } = image;
      if (!Number.isInteger(key) || triples[3 * key + 2] !== id) {
        const isThere = Number.isInteger(key) && key >= 0 && 3 * key < triples.length;
        const cause = isThere
          ? 'is not of this point, or is named twice'
          : `is out of range: it has ${triples.length / 3}`;
        this.source.refuse(`feature ${key} of image ${track[at]} ${cause}.`, line);
      }
      triples[3 * key + 2] = NO_POINT;
      const row = [triples[3 * key], triples[3 * key + 1], 1, 0, 1];
      this.store.edges.add(reprojectionOf(Point3, camera.type), [vertex, image.vertex, camera.vertex], row, line);
      this.keys.push(key);
    }
  }

  private checkFeatures({ triples, line }: ImageItem): void {
    for (let at = 2; at < triples.length; at += 3) {
      const id = triples[at];
      if (id === NO_POINT) continue;
      if (!this.points.has(id))
        this.source.refuse(`there is no point ${id}. Is ${COLMAP_FILES[2]} cut short?`, line + 1);
      const wording = (count: number) =>
        `Not used, as their points' tracks leave them out: ${countedFromHere(count, 'feature')}.`;
      this.source.warn('untracked', line + 1, wording);
    }
  }

  private annotations() {
    const colours = new Uint8Array(3 * this.fileIds.length);
    for (const { vertex, colour } of this.points.values()) colours.set(colour, 3 * vertex);
    const images = new Map<number, Image>();
    for (const { vertex, name, camera, triples } of this.images.values()) {
      images.set(vertex, { name, intrinsics: camera.vertex, features: triples.filter((_, at) => at % 3 < 2) });
    }
    const frames = new Map(Array.from(this.cameras.values(), ({ vertex, frame }) => [vertex, frame]));
    return { colours, images, frames, keys: this.keys, fileIds: this.fileIds };
  }
}

function newId(scanner: Scanner, known: ReadonlyMap<number, unknown>, what: string): number {
  const id = scanner.id();
  if (id >= ID_LIMIT) scanner.refuse(`the ${what} id ${id} is not below the limit of 10^15.`);
  if (known.has(Number(id))) scanner.refuse(`${what} ${id} is defined twice.`);
  return Number(id);
}

let buffer = new Float64Array(64);

function restOfLine(scanner: Scanner): Float64Array {
  const start = scanner.at;
  const count = scanner.numbersInto(buffer);
  if (count <= buffer.length) return buffer.slice(0, count);
  buffer = new Float64Array(2 * count);
  scanner.at = start;
  return restOfLine(scanner);
}
