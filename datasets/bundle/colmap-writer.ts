import { LENS_PARAMETERS, lensValuesOf } from '../../graph/bundle/cameras.ts';
import { positionOfVertex } from '../../graph/bundle/positions.ts';
import { CAMERA, POINT } from '../../graph/bundle/reprojection.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { residualOf } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { OutputFormat } from '../format.ts';
import { formatFields, formatNumber } from '../text/output.ts';
import { CAMERA_MODELS, COLMAP_FILES, NO_POINT } from './colmap-models.ts';
import { annotationsOf, colourOf, type Image } from './origin.ts';
import { isUnregistered } from './radial.ts';
import { Scene } from './scene.ts';

export const colmapOutput: OutputFormat = {
  name: 'colmap',
  extensions: [],
  folder: {
    files: COLMAP_FILES,
    rivals: ['frames.txt', 'rigs.txt', ...COLMAP_FILES.map((name) => name.replace('.txt', '.bin'))],
  },
  *write(store, options) {
    const model = new Model(store);
    if (options.file === 'images.txt') yield* model.imageLines();
    else if (options.file === 'points3D.txt') yield* model.pointLines();
    else {
      yield* model.cameraLines();
      model.omissions.report('colmap', options);
    }
  },
};

/** A scene with the ids, the features and the image sizes that it was read with, and new ones where it has none. */
class Model extends Scene {
  /** By vertex, its id in its file. A camera that holds its own intrinsics has a second one for those. */
  private readonly ids = new Map<number, number>();
  private readonly lensIds = new Map<number, number>();
  /** By edge, the index of its feature. */
  private readonly keys: Int32Array;
  private readonly views = this.observationsBy(CAMERA);
  /** By vertex that holds intrinsics, half the size of an image that has all their pixels about its centre. */
  private readonly halves = new Map<number, number[]>();

  constructor(store: GraphStore) {
    super(store, 'colmap');
    const registered = this.cameras.filter((camera) => !isUnregistered(store.vertices, camera));
    this.omissions.add('unregistered camera', this.cameras.length - registered.length);
    this.number(registered, this.ids);
    this.number(this.points, this.ids);
    this.number([...this.intrinsics, ...registered.filter((camera) => this.lensOf[camera] === camera)], this.lensIds);
    for (const lens of this.lensIds.keys()) this.halves.set(lens, [1, 1]);
    this.keys = new Int32Array(store.edges.slots.end);
    this.cameras.forEach((camera, place) => this.placeFeatures(camera, this.views[place]));
  }

  *cameraLines(): Generator<string> {
    const { vertices } = this.store;
    yield '# id, model, width, height, parameters\n';
    for (const [lens, id] of this.lensIds) {
      const type = vertices.type(lens);
      const read = vertices.lines[lens] > 0 ? annotationsOf(this.store).frames?.get(lens) : undefined;
      const frame = read ?? (this.halves.get(lens) ?? []).map((half) => 2 * half);
      const [model] = [...CAMERA_MODELS].find(([, own]) => own === type) ?? ['RADIAL'];
      const { fx, k1, k2 } = lensValuesOf(vertices, lens);
      const parameters = type.pose ? [fx, ...this.shift(lens), k1, k2] : vertices.estimate(lens);
      yield `${id} ${model}${formatFields(frame)}${formatFields(parameters)}\n`;
    }
  }

  *imageLines(): Generator<string> {
    const { vertices, edges } = this.store;
    yield '# id, qw, qx, qy, qz, tx, ty, tz, camera, name; on the next line u, v and the point of each feature\n';
    for (const [place, camera] of this.cameras.entries()) {
      const id = this.ids.get(camera);
      if (id === undefined) continue;
      const image = this.imageOf(camera);
      const [x, y, z, qx, qy, qz, w] = SPATIAL.inverse(vertices.estimate(camera));
      const lens = this.lensIds.get(this.lensOf[camera]);
      yield `${id}${formatFields([w, qx, qy, qz, x, y, z])} ${lens} ${image?.name ?? `image${id}.jpg`}\n`;

      const known = image?.features ?? [];
      const feature = (u: number, v: number, point: unknown) => `${formatNumber(u)} ${formatNumber(v)} ${point}`;
      const features = Array.from({ length: known.length / 2 }, (_, key) =>
        feature(known[2 * key], known[2 * key + 1], NO_POINT),
      );
      const [du, dv] = this.shift(this.lensOf[camera]);
      for (const edge of this.views[place]) {
        const [u, v] = edges.values(edge);
        features[this.keys[edge]] = feature(u + du, v + dv, this.ids.get(edges.end(edge, POINT)));
      }
      yield `${features.join(' ')}\n`;
    }
  }

  *pointLines(): Generator<string> {
    const { store } = this;
    yield '# id, x, y, z, red, green, blue, mean error in pixels, and the image and the feature of each view\n';
    for (const [place, track] of this.observationsBy(POINT).entries()) {
      const point = this.points[place];
      const error = track.reduce((sum, edge) => sum + Math.hypot(...residualOf(store, edge)), 0) / track.length;
      const views = track.map((edge) => ` ${this.ids.get(store.edges.end(edge, CAMERA))} ${this.keys[edge]}`);
      const position = formatFields(positionOfVertex(store.vertices, point));
      const colour = colourOf(store, point) ?? '255 255 255';
      yield `${this.ids.get(point)}${position} ${colour} ${Number.isFinite(error) ? error : -1}${views.join('')}\n`;
    }
  }

  private number(list: readonly number[], ids: Map<number, number>): void {
    const { fileIds } = annotationsOf(this.store);
    const read = list.map((vertex) => (this.store.vertices.lines[vertex] > 0 ? fileIds?.[vertex] : undefined));
    let last = read.reduce<number>((most, id = 0) => Math.max(most, id), 0);
    list.forEach((vertex, at) => ids.set(vertex, read[at] ?? ++last));
  }

  private imageOf(camera: number): Image | undefined {
    return this.store.vertices.lines[camera] > 0 ? annotationsOf(this.store).images?.get(camera) : undefined;
  }

  private placeFeatures(camera: number, views: readonly number[]): void {
    const { edges } = this.store;
    const image = this.imageOf(camera);
    const keys = image && annotationsOf(this.store).keys;
    const lens = this.lensOf[camera];
    const { cx, cy } = lensValuesOf(this.store.vertices, lens);
    let [width, height] = (this.halves.get(lens) ?? []).map((half, axis) => Math.max(half, [cx, cy][axis]));
    let count = (image?.features.length ?? 0) / 2;
    for (const edge of views) {
      const [u, v] = edges.values(edge);
      this.keys[edge] = keys && edges.lines[edge] > 0 ? keys[edge] : count++;
      [width, height] = [Math.max(width, Math.abs(u - cx)), Math.max(height, Math.abs(v - cy))];
    }
    this.halves.set(lens, [Math.ceil(width), Math.ceil(height)]);
  }

  /** What makes pixels count from the corner of the image, where they count from its centre. */
  private shift(lens: number): number[] {
    const hasCentre = LENS_PARAMETERS.get(this.store.vertices.type(lens))?.includes('cx');
    return (hasCentre ? undefined : this.halves.get(lens)) ?? [0, 0];
  }
}
