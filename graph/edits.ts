/** The checked changes to a store that `Graph` and `IncrementalSolver` share. One that throws has changed nothing. */

import { edgeRow, quantityInto, refusal, type EdgeOptions, type Refuse } from './arguments.ts';
import type { Bounds } from './bounds.ts';
import { NO_EDGE, type EdgeHandle } from './edge-store.ts';
import type { EdgeType } from './edge-type.ts';
import { InputError } from './errors.ts';
import { canonicalId, type VertexId } from './ids.ts';
import { RobustKernel } from './robust.ts';
import type { GraphStore } from './store.ts';
import { checkedVertexOptions, type VertexOptions } from './vertex-options.ts';
import { NO_VERTEX } from './vertex-store.ts';
import type { VertexType } from './vertex-type.ts';

/** The store, unless a solve is running on it. */
export function editable(store: GraphStore): GraphStore {
  if (store.checkpoint?.isEdited === false) store.checkpoint = { ...store.checkpoint, isEdited: true };
  if (!store.isBeingSolved) return store;
  throw new InputError(
    'A graph cannot be changed while it is being optimized. Change it afterwards, or change a clone.',
  );
}

export function findVertex(store: GraphStore, id: VertexId): number {
  const vertex = store.vertices.indexOf(canonicalId(id));
  if (vertex === NO_VERTEX) throw new InputError(`There is no vertex ${id}.`, { vertex: id });
  return vertex;
}

export function findEdge(store: GraphStore, handle: EdgeHandle): number {
  const edge = store.edges.indexOf(handle);
  if (edge === NO_EDGE) throw new InputError(`There is no edge with the handle ${handle}.`, { edge: handle });
  return edge;
}

/** The edge with a handle, or all of a type. */
export function edgesOf(store: GraphStore, target: EdgeHandle | EdgeType): Iterable<number> {
  const { edges } = store;
  return typeof target === 'object'
    ? edges.all().filter((edge) => edges.type(edge) === target)
    : [findEdge(store, target)];
}

export function checkedEstimate(
  type: VertexType,
  id: VertexId,
  estimate: ArrayLike<number>,
  bounds?: Bounds,
): Float64Array {
  const values = new Float64Array(type.identity.length);
  const refuse: Refuse = refusal(() => `${type.name} ${id}`, { vertex: id });
  quantityInto(values, 0, type, estimate, 'the estimate', refuse);
  const at = bounds
    ? values.findIndex((value, entry) => value < bounds.lower[entry] || value > bounds.upper[entry])
    : -1;
  if (bounds && at >= 0)
    refuse(
      `entry ${at} of the estimate is ${values[at]}, outside its bounds ${bounds.lower[at]} and ${bounds.upper[at]}`,
    );
  return values;
}

export function addVertex(
  store: GraphStore,
  type: VertexType,
  id: VertexId,
  estimate: ArrayLike<number> | undefined,
  options: VertexOptions,
): number {
  if (typeof type?.retract !== 'function') throw new InputError('addVertex takes a vertex type first, such as Pose2.');
  const key = canonicalId(id);
  if (store.vertices.indexOf(key) !== NO_VERTEX) throw new InputError(`Vertex ${id} exists already.`, { vertex: key });
  const refuse: Refuse = refusal(() => `${type.name} ${key}`, { vertex: key });
  const { fixed, held, bounds, time } = checkedVertexOptions(options, type, refuse);
  if ((fixed || held) && estimate === undefined)
    throw new InputError(`Vertex ${id} needs an estimate to be fixed.`, { vertex: key });
  const values = estimate === undefined ? undefined : checkedEstimate(type, key, estimate, bounds);
  const { vertices } = store;
  const vertex = vertices.add(type, key);
  if (values) vertices.setEstimate(vertex, values);
  vertices.setFixed(vertex, fixed);
  if (held) vertices.held.set(vertex, held);
  if (bounds) vertices.bounds.set(vertex, bounds);
  if (time !== undefined) vertices.times.set(vertex, time);
  return vertex;
}

/** An edge that has passed every check. */
export interface CheckedEdge {
  readonly type: EdgeType;
  readonly ids: readonly VertexId[];
  /** `NO_VERTEX` for each vertex that does not exist yet. */
  readonly ends: readonly number[];
  readonly row: Float64Array;
  readonly kernel: RobustKernel | undefined;
}

export function checkEdge(
  store: GraphStore,
  type: EdgeType,
  givenIds: ArrayLike<VertexId>,
  measurement: ArrayLike<number>,
  options: EdgeOptions,
): CheckedEdge {
  if (!Array.isArray(type?.vertices)) throw new InputError('An edge needs an edge type first, such as Between2.');
  if (givenIds?.length !== type.vertices.length) {
    throw new InputError(`A ${type.name} edge needs an array of ${type.vertices.length} vertex ids.`);
  }
  const ids = Array.from(givenIds, canonicalId);
  const subject = () => `${type.name} edge (${ids.join(', ')})`;
  const ends = ids.map((id, position) => {
    const refuse: Refuse = refusal(subject, { vertex: id });
    const vertex = store.vertices.indexOf(id);
    if (ids.indexOf(id) !== position) refuse(`it names vertex ${id} twice`);
    if (vertex !== NO_VERTEX && store.vertices.type(vertex) !== type.vertices[position]) {
      refuse(`vertex ${id} is a ${store.vertices.type(vertex).name}, not a ${type.vertices[position].name}`);
    }
    return vertex;
  });
  const row = edgeRow(type, measurement, options, refusal(subject));
  return { type, ids, ends, row, kernel: options.robust && new RobustKernel(options.robust) };
}

/** Also adds, with no estimate, the vertices that do not exist yet. */
export function addEdge(store: GraphStore, { type, ids, ends, row, kernel }: CheckedEdge): number {
  const vertices = ends.map((end, at) => (end === NO_VERTEX ? store.vertices.add(type.vertices[at], ids[at]) : end));
  const edge = store.edges.add(type, vertices, row);
  if (kernel) store.edges.kernels.set(edge, kernel);
  return edge;
}
