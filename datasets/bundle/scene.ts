import { LENS_PARAMETERS } from '../../graph/bundle/cameras.ts';
import { CAMERA, INTRINSICS, isPointType, isReprojection, POINT } from '../../graph/bundle/reprojection.ts';
import { InputError } from '../../graph/errors.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { sortedById } from '../g2o/line-writer.ts';
import { Omissions } from '../omissions.ts';
import { annotationsOf } from './origin.ts';

/** The part of a graph that a bundle file can hold, by index. The rest is counted in `omissions`. */
export class Scene {
  readonly store: GraphStore;
  readonly omissions: Omissions;
  /** Each in order of id. */
  readonly cameras: number[];
  readonly points: number[];
  /** The vertices that are intrinsics alone. */
  readonly intrinsics: number[];
  readonly observations: Int32Array;
  /** By vertex, its place among the cameras or the points. */
  readonly placeOf: Int32Array;
  /** By camera, the vertex that holds its intrinsics, which may be itself. */
  readonly lensOf: Int32Array;

  constructor(store: GraphStore, format: string) {
    const { vertices } = store;
    this.store = store;
    this.omissions = new Omissions(store);
    this.omissions.addExtras();
    this.lensOf = new Int32Array(vertices.slots.end).fill(NO_VERTEX);
    this.observations = store.edges.all().filter((edge) => this.admit(edge));
    for (const [camera, { intrinsics }] of annotationsOf(store).images ?? []) {
      const areAsRead = [camera, intrinsics].every((vertex) => vertices.isAlive(vertex) && vertices.lines[vertex] > 0);
      if (areAsRead && this.lensOf[camera] === NO_VERTEX) this.lensOf[camera] = intrinsics;
    }

    const [cameras, points, intrinsics]: number[][] = [[], [], []];
    for (const vertex of vertices.all()) {
      const type = vertices.type(vertex);
      if (type.pose && LENS_PARAMETERS.has(type)) this.lensOf[vertex] = vertex;
      const isCamera = this.lensOf[vertex] !== NO_VERTEX;
      const list = isCamera ? cameras : isPointType(type) ? points : LENS_PARAMETERS.has(type) && intrinsics;
      if (list && vertices.hasEstimate(vertex)) list.push(vertex);
      else this.omissions.addVertex(vertex);
    }
    if (cameras.length === 0 && (points.length === 0 || store.edges.slots.count > 0)) {
      throw new InputError(`There is no camera of a bundle problem to write as ${format}. Choose another format.`);
    }
    [this.cameras, this.points, this.intrinsics] = [cameras, points, intrinsics].map((list) => sortedById(store, list));
    this.placeOf = new Int32Array(vertices.slots.end);
    for (const list of [this.cameras, this.points]) list.forEach((vertex, place) => (this.placeOf[vertex] = place));
  }

  /** The observations of each of the cameras, or of each of the points. */
  observationsBy(end: typeof CAMERA | typeof POINT): number[][] {
    const lists = (end === CAMERA ? this.cameras : this.points).map((): number[] => []);
    for (const edge of this.observations) lists[this.placeOf[this.store.edges.end(edge, end)]].push(edge);
    return lists;
  }

  private admit(edge: number): boolean {
    const { edges, vertices } = this.store;
    const { type, ends, arity, values, rowLength } = edges.table(edge);
    const row = edges.row(edge);
    const camera = ends[row * arity + CAMERA];
    const lens = arity > INTRINSICS ? ends[row * arity + INTRINSICS] : camera;
    let fits = isReprojection(type) && (this.lensOf[camera] === NO_VERTEX || this.lensOf[camera] === lens);
    for (let at = row * arity; at < (row + 1) * arity; at++) fits &&= vertices.hasEstimate(ends[at]);
    if (!fits) {
      this.omissions.addEdge(edge);
      return false;
    }
    this.lensOf[camera] = lens;
    if (values[row * rowLength + 2] !== 1 || values[row * rowLength + 3] !== 0 || values[row * rowLength + 4] !== 1)
      this.omissions.add('information matrix', 1, 'information matrices');
    return true;
  }
}
