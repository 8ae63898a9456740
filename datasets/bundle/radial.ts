/**
 * What BAL and Bundler files have in common. Their cameras map the world to a frame that looks down −z with y up, where
 * a `RadialCamera` maps to the world from one that looks along z with y down. So v changes its sign too.
 */

import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import { CalibratedRadialCamera, RadialCamera } from '../../graph/bundle/cameras.ts';
import { CAMERA, reprojection } from '../../graph/bundle/reprojection.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { GraphStore } from '../../graph/store.ts';
import { ALIVE, ESTIMATED } from '../../graph/assembly/flags.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';
import { Point3 } from '../../graph/vertices.ts';
import { LIMITS } from '../limits.ts';
import type { Scanner } from '../text/scanner.ts';
import type { Observations, Points } from './assembly/bal.ts';

/** Half a turn about x. */
const FLIP = [0, 0, 0, 1, 0, 0, 0];

/** Between them, no more vertices than a graph can hold. */
export const MOST_CAMERAS = 2 ** 20;
export const MOST_POINTS = LIMITS.vertices - MOST_CAMERAS;

/** A problem whose cameras have the ids and the indices from 0, and whose points have those that follow. */
export class RadialProblem {
  readonly store = new GraphStore();
  readonly cameras: number;
  private readonly type = reprojection(Point3, RadialCamera);
  private readonly ends = new Int32Array(2);
  /** The pixel, and the identity for its information. */
  private readonly row = Float64Array.of(0, 0, 1, 0, 1);

  constructor(cameras: number) {
    this.cameras = cameras;
    for (let id = 0; id < cameras; id++) this.store.vertices.add(RadialCamera, id);
  }

  /** `pose` and `lens` are the file's. */
  setCamera(camera: number, pose: readonly number[], lens: Iterable<number>, line: number, scanner: Scanner): void {
    const estimate = Float64Array.of(...SPATIAL.inverse(SPATIAL.compose(FLIP, pose)), ...lens);
    if (!estimate.every(Number.isFinite)) scanner.refuse(`the numbers of camera ${camera} are too large.`);
    RadialCamera.normalize?.(estimate, 0);
    this.store.vertices.setEstimate(camera, estimate);
    this.store.vertices.lines[camera] = line;
  }

  addPoint(position: Float64Array, line: number): void {
    const { vertices } = this.store;
    vertices.setEstimate(vertices.add(Point3, vertices.slots.end, line), position);
  }

  /** The next points, as a pass has read them. */
  addPoints({ columns, ids, values }: Copied<Points>): void {
    const { vertices } = this.store;
    vertices.tables[vertices.tableIndexFor(Point3)].append(values);
    vertices.append(columns, ids, new Uint8Array(ids.length).fill(ALIVE | ESTIMATED));
  }

  /** The next observations, as a pass has read them, of `total` in all. */
  addObservations({ columns, ends, values }: Copied<Observations>, total: number): void {
    const { edges } = this.store;
    edges.tables[edges.tableIndexFor(this.type)].append(values, ends, total);
    edges.append(columns, [], total);
  }

  /** The point may be added later. */
  addObservation(camera: number, point: number, pixel: Float64Array, line: number): void {
    const { ends, row } = this;
    ends[0] = this.cameras + point;
    ends[1] = camera;
    row[0] = pixel[0];
    row[1] = -pixel[1];
    this.store.edges.add(this.type, ends, row, line);
  }

  /** An unregistered camera is no unknown, so it is fixed. */
  finish(): GraphStore {
    const { vertices, edges } = this.store;
    edges.trim();
    const blind = new Set(
      Array.from({ length: this.cameras }, (_, camera) => camera).filter((camera) =>
        hasNoFocalLength(vertices, camera),
      ),
    );
    for (let edge = 0; blind.size > 0 && edge < edges.slots.end; edge++) blind.delete(edges.end(edge, CAMERA));
    for (const camera of blind) vertices.setFixed(camera, true);
    return this.store;
  }
}

/** The pose that a file gives, as a `Pose3`'s numbers, for one from camera to world. */
export function filePose(pose: ArrayLike<number>): number[] {
  return SPATIAL.compose(SPATIAL.inverse(FLIP), SPATIAL.inverse(pose));
}

export function hasNoFocalLength(vertices: VertexStore, camera: number): boolean {
  const type = vertices.type(camera);
  return (type === RadialCamera || type === CalibratedRadialCamera) && vertices.estimate(camera)[7] === 0;
}

/** Whether it is a camera that only keeps its index in the file. */
export function isUnregistered(vertices: VertexStore, vertex: number): boolean {
  return vertices.isFixed(vertex) && hasNoFocalLength(vertices, vertex);
}
