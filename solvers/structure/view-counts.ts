/**
 * Counts views, where a test of rank would cost more than the solve. A point that is seen from two places is taken to be
 * determined, and so is any other vertex that measures as many numbers of such points as it has unknowns. Only whether
 * two cameras coincide depends on the estimates, for which those in the store are recent enough.
 */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Ints } from '../../blockmatrix/wasm/assembly/arrays.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { ResidentEstimates } from '../../graph/resident-estimates.ts';
import type { GraphStore } from '../../graph/store.ts';
import { viewOf, type View } from '../../graph/symmetry/views.ts';
import type { GivenTopology } from '../../graph/topology.ts';
import { countView } from './assembly/count-views.ts';
import type { Scene } from './assembly/scene.ts';
import { passes } from './passes.ts';

/** Beyond so many views, the joint test of a bundle would cost more than its solve. */
const MOST_TESTED_VIEWS = 500;

/** For a whole graph: by vertex, 1 for those that the count shows to be determined. */
export function findInView(arena: Arena, graph: GivenTopology, store: GraphStore, edges: Int32Array): Uint8Array {
  const views = store.edges.tables.map(({ type }) => viewOf(type));
  const scene = {
    graph,
    estimates: new ResidentEstimates(arena, store.vertices),
    points: Int32Array.from(views, (view) => view?.point ?? -1),
    cameras: Int32Array.from(views, (view) => view?.camera ?? -1),
    plainPoints: Uint8Array.from(views, (view) => Number(view?.hasPlainPoint)),
    cameraPoses: Uint8Array.from(views, (view) => Number(view?.hasCameraPose)),
  };
  const dimensions = Int32Array.from(store.vertices.tables, ({ type }) => type.dimension);
  return passes.findInView(arena, scene, edges, dimensions, MOST_TESTED_VIEWS);
}

/** For a graph that grows. */
export class ViewCounts {
  private readonly store: GraphStore;
  private count = 0;
  private rows = new Int32Array(0);
  private firstViews = new Int32Array(0);

  constructor(store: GraphStore) {
    this.store = store;
  }

  isEnough(vertex: number): boolean {
    return this.count > MOST_TESTED_VIEWS && this.rows[vertex] >= this.store.vertices.type(vertex).dimension;
  }

  add(edges: readonly number[]): void {
    const { end } = this.store.vertices.slots;
    const scene = new StoredScene(this.store) as unknown as Scene;
    const rows = (this.rows = withRoom(this.rows, end)) as unknown as Ints;
    const firstViews = (this.firstViews = withRoom(this.firstViews, end)) as unknown as Ints;
    for (const edge of edges) if (countView(scene, edge, rows, firstViews)) this.count++;
  }
}

type MethodsOf<Class> = { [Key in keyof Class as Class[Key] extends CallableFunction ? Key : never]: Class[Key] };

class StoredScene implements MethodsOf<Scene> {
  private readonly vertices: GraphStore['vertices'];
  private readonly edges: GraphStore['edges'];
  private readonly views: (View | undefined)[];

  constructor({ vertices, edges }: GraphStore) {
    this.vertices = vertices;
    this.edges = edges;
    this.views = edges.tables.map(({ type }) => viewOf(type));
  }

  isView(edge: number): boolean {
    return this.views[this.edges.tableIndex(edge)] !== undefined && this.edges.isDefinite(edge);
  }

  pointOf(edge: number): number {
    return this.end(edge, this.viewOf(edge).point);
  }

  cameraOf(edge: number): number {
    return this.end(edge, this.viewOf(edge).camera);
  }

  hasPlainPoint(edge: number): boolean {
    return this.viewOf(edge).hasPlainPoint;
  }

  hasCameraPose(edge: number): boolean {
    return this.viewOf(edge).hasCameraPose;
  }

  dimension(edge: number): number {
    return this.edges.table(edge).dimension;
  }

  arity(edge: number): number {
    return this.edges.arity(edge);
  }

  end(edge: number, position: number): number {
    return this.edges.end(edge, position);
  }

  isFixed(vertex: number): boolean {
    return this.vertices.isFixed(vertex);
  }

  areAlike(vertex: number, other: number): boolean {
    return this.vertices.tableIndex(vertex) === this.vertices.tableIndex(other);
  }

  coordinate(vertex: number, axis: number): number {
    return this.vertices.table(vertex).values[this.vertices.offset(vertex) + axis];
  }

  private viewOf(edge: number): View {
    return this.views[this.edges.tableIndex(edge)] as View;
  }
}
