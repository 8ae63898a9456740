import { EdgeTable } from '../edge-store.ts';
import { editable } from '../edits.ts';
import { InputError } from '../errors.ts';
import type { Graph } from '../graph.ts';
import type { GraphStore } from '../store.ts';
import { VertexTable } from '../vertex-store.ts';
import type { VertexType } from '../vertex-type.ts';
import { CalibratedRadialCamera, LENS_PARAMETERS, RadialCamera } from './cameras.ts';
import { estimateOf, positionOfVertex } from './positions.ts';
import { CAMERA, isPointType, isReprojection, POINT, POINT_FORMS, reprojectionOf } from './reprojection.ts';

/** How the points of a bundle problem are estimated. */
export type PointForm = keyof typeof POINT_FORMS;

/** The unknowns of a bundle problem. What is not given stays as it is. */
export interface Parameterization {
  /** Makes each point that is seen a `Point3`, an `InverseDepthPoint` or an `InverseDistancePoint`. */
  readonly points?: PointForm;
  /** Fixes or frees all intrinsics, and makes each `RadialCamera` a `CalibratedRadialCamera` or the other way round. */
  readonly intrinsics?: 'free' | 'fixed';
}

/**
 * Changes how a bundle problem's unknowns are written, in place. Ids, edge handles and chi2 stay the same. An inverse
 * point is anchored where the first camera that sees it is now. If it throws, nothing has changed.
 */
export function reparameterize(graph: Graph, { points, intrinsics }: Parameterization): void {
  const store = editable(graph.store);
  if (points !== undefined && !Object.hasOwn(POINT_FORMS, points)) {
    throw new InputError(`There is no form of points "${points}". Choose from ${Object.keys(POINT_FORMS).join(', ')}.`);
  }
  if (![undefined, 'free', 'fixed'].includes(intrinsics)) {
    throw new InputError(`Intrinsics are "free" or "fixed", not "${intrinsics}".`);
  }
  const camera = intrinsics && (intrinsics === 'fixed' ? CalibratedRadialCamera : RadialCamera);
  const point = points && POINT_FORMS[points];
  const changed = (type: VertexType): VertexType =>
    (isPointType(type) ? point : type.pose && LENS_PARAMETERS.has(type) ? camera : undefined) ?? type;
  checkEdges(store, changed);
  checkVertices(store, changed);
  const estimates = point ? convertPoints(store, point) : new Map<number, number[]>();

  const { vertices, edges } = store;
  for (const [vertex, estimate] of estimates) retype(store, vertex, changed(vertices.type(vertex)), estimate);
  vertices.tables = vertices.tables.map((table) =>
    table.type.pose ? Object.assign(new VertexTable(table.type), table, { type: changed(table.type) }) : table,
  );
  edges.tables = edges.tables.map((table) => {
    if (!isReprojection(table.type)) return table;
    const types = table.type.vertices.map(changed);
    return Object.assign(new EdgeTable(table.type), table, {
      type: reprojectionOf(types[POINT], types[types.length - 1]),
    });
  });
  if (intrinsics === undefined) return;
  for (const vertex of vertices.all()) {
    const type = vertices.type(vertex);
    if (LENS_PARAMETERS.has(type) && !type.pose) vertices.setFixed(vertex, intrinsics === 'fixed');
  }
}

function checkEdges(store: GraphStore, changed: (type: VertexType) => VertexType): void {
  const { edges, vertices } = store;
  const all = edges.all();
  const other = all.find((edge) => {
    const type = edges.type(edge);
    return !isReprojection(type) && type.vertices.some((end) => changed(end) !== end);
  });
  if (other !== undefined) {
    const cause = `${store.describeEdge(other)} is no reprojection, so the types of its vertices cannot change.`;
    throw new InputError(cause, store.placeOfEdge(other));
  }
  for (const edge of all) {
    const missing = isReprojection(edges.type(edge))
      ? edges.ends(edge).find((end) => !vertices.hasEstimate(end))
      : undefined;
    if (missing === undefined) continue;
    throw new InputError(`${store.describeVertex(missing)} has no estimate.`, store.placeOfVertex(missing));
  }
}

/** Held entries and bounds are in the numbers of a type, and would mean something else in another's. */
function checkVertices(store: GraphStore, changed: (type: VertexType) => VertexType): void {
  const { vertices } = store;
  const vertex = [...vertices.held.keys(), ...vertices.bounds.keys()].find(
    (own) => changed(vertices.type(own)) !== vertices.type(own),
  );
  if (vertex === undefined) return;
  const cause = `${store.describeVertex(vertex)} has held entries or bounds, so its type cannot change.`;
  throw new InputError(cause, store.placeOfVertex(vertex));
}

function convertPoints(store: GraphStore, type: VertexType): Map<number, number[]> {
  const { edges, vertices } = store;
  const estimates = new Map<number, number[]>();
  for (const edge of edges.all()) {
    const point = edges.end(edge, POINT);
    if (!isReprojection(edges.type(edge)) || vertices.type(point) === type || estimates.has(point)) continue;
    const estimate = estimateOf(type, positionOfVertex(vertices, point), vertices.estimate(edges.end(edge, CAMERA)));
    if (!estimate.every(Number.isFinite)) {
      throw new InputError(`${store.describeEdge(edge)} sees its point at a depth of zero.`, store.placeOfEdge(edge));
    }
    estimates.set(point, estimate);
  }
  return estimates;
}

/** The store hands out the index that was released last, so the vertex keeps its own. */
function retype({ vertices }: GraphStore, vertex: number, type: VertexType, estimate: readonly number[]): void {
  const [id, line, isFixed] = [vertices.ids[vertex], vertices.lines[vertex], vertices.isFixed(vertex)];
  const time = vertices.times.get(vertex);
  vertices.remove(vertex);
  vertices.add(type, id, line);
  if (time !== undefined) vertices.times.set(vertex, time);
  vertices.setEstimate(vertex, estimate);
  vertices.setFixed(vertex, isFixed);
}
