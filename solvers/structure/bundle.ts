import { CAMERA, isView, POINT } from '../../graph/bundle/reprojection.ts';
import type { GraphStore } from '../../graph/store.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import { components } from './components.ts';
import type { Gauge } from './gauge.ts';
import { chooseFrames, pinsOf, type Frames } from './frames.ts';

/** What the gauge of a bundle problem has besides. */
export interface BundleGauge {
  readonly frames: Frames;
  /** The vertices that have fewer measured numbers than unknowns. */
  readonly thin: readonly number[];
  /** By vertex index, for a point that is not thin, the first camera that sees it. Otherwise `NO_VERTEX`. */
  readonly firstCamera: Int32Array;
}

/** Whether a graph has views, and otherwise only priors. */
export function isBundleProblem({ edges }: GraphStore): boolean {
  const links = edges.tables.filter(({ arity, rows }) => arity > 1 && rows.count > 0);
  return links.length > 0 && links.every(({ type }) => isView(type));
}

/** Its anchors stay among the free vertices, for the sake of their intrinsics, and have their poses pinned. */
export function chooseBundleGauge(store: GraphStore, edges: Int32Array): Gauge {
  const { vertices } = store;
  const { rows, firstCamera } = measuredRows(store, edges);
  const all = vertices.all();
  const [cameras, thin]: number[][] = [[], []];
  let freeCount = 0;
  for (let at = 0; at < all.length; at++) {
    const vertex = all[at];
    const { dimension, pose } = vertices.type(vertex);
    if (rows[vertex] < dimension && !vertices.isFixed(vertex)) thin.push(vertex);
    else if (pose && rows[vertex] > 0) cameras.push(vertex);
    if (rows[vertex] > 0 && !vertices.isFixed(vertex)) all[freeCount++] = vertex;
  }
  for (const vertex of thin) firstCamera[vertex] = NO_VERTEX;
  const frames = chooseFrames(store, edges, cameras);
  const held = frames.byPart.filter((frame) => frame !== undefined);
  const hasIntrinsics = store.edges.tables.some(({ arity }) => arity > CAMERA + 1);
  return {
    free: all.subarray(0, freeCount),
    edges,
    anchors: Int32Array.from(held.flatMap(({ origin, holdsPose }) => (holdsPose ? [origin] : []))),
    roots: new Int32Array(0),
    components: hasIntrinsics ? components(store, edges) : { count: frames.byPart.length, of: frames.partOf },
    holds: { pinned: held.flatMap((frame) => pinsOf(store, frame)), loose: [] },
    bundle: { frames, thin, firstCamera },
  };
}

/** By vertex, how many numbers its edges measure. A point counts the views of its first camera as one. */
function measuredRows({ vertices, edges }: GraphStore, selected: Int32Array) {
  const rows = new Int32Array(vertices.slots.end);
  const firstCamera = new Int32Array(vertices.slots.end).fill(NO_VERTEX);
  for (let at = 0; at < selected.length; at++) {
    const { arity, ends, dimension } = edges.table(selected[at]);
    const first = edges.row(selected[at]) * arity;
    for (let end = first; end < first + arity; end++) rows[ends[end]] += dimension;
    if (arity === 1) continue;
    const point = ends[first + POINT];
    if (firstCamera[point] === NO_VERTEX) firstCamera[point] = ends[first + CAMERA];
    else if (firstCamera[point] === ends[first + CAMERA]) rows[point] -= dimension;
  }
  return { rows, firstCamera };
}
