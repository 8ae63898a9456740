import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import type { EdgeTable } from '../../graph/edge-store.ts';
import type { GraphStore } from '../../graph/store.ts';
import { viewOf, type View } from '../../graph/symmetry/views.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';

/**
 * Counts views, where a test of rank would cost more than the solve. A point that is seen from two places is taken to be
 * determined, and so is any other vertex that measures as many numbers of such points as it has unknowns. Only whether
 * two cameras coincide depends on the estimates, for which those in the store are recent enough.
 */
export class ViewCounts {
  /** How many views have been added. */
  count = 0;
  private readonly store: GraphStore;
  /** By vertex: how many numbers count for it. For a point with none yet, its first view plus one. */
  private rows = new Int32Array(0);
  private firstViews = new Int32Array(0);

  constructor(store: GraphStore) {
    this.store = store;
  }

  isEnough(vertex: number): boolean {
    return this.rows[vertex] >= this.store.vertices.type(vertex).dimension;
  }

  add(list: ArrayLike<number>): void {
    const { vertices, edges } = this.store;
    this.rows = withRoom(this.rows, vertices.slots.end);
    this.firstViews = withRoom(this.firstViews, vertices.slots.end);
    for (let at = 0; at < list.length;) {
      const view = viewOf(edges.type(list[at]));
      at = view ? this.addRun(view, list, at) : at + 1;
    }
  }

  /** Adds the views from `start` on that are of one type. Returns where they end. */
  private addRun(view: View, list: ArrayLike<number>, start: number): number {
    const { rows, firstViews } = this;
    const { vertices, edges } = this.store;
    const [table, tableIndex] = [edges.table(list[start]), edges.tableIndex(list[start])];
    const { arity, ends } = table;
    let at = start;
    for (; at < list.length && edges.tableIndex(list[at]) === tableIndex; at++) {
      const edge = list[at];
      if (!edges.isDefinite(edge)) continue;
      this.count++;
      const row = edges.row(edge);
      const point = ends[row * arity + view.point];
      if (rows[point] === 0 && !vertices.isFixed(point)) {
        const first = (firstViews[point] ||= edge + 1) - 1;
        if (first === edge) continue;
        const { camera } = edges.tableIndex(first) === tableIndex ? view : (viewOf(edges.type(first)) as View);
        if (!hasBaseline(vertices, view, point, edges.end(first, camera), ends[row * arity + view.camera])) continue;
        credit(rows, edges.table(first), edges.row(first));
      }
      credit(rows, table, row);
    }
    return at;
  }
}

function credit(rows: Int32Array, { arity, ends, dimension }: EdgeTable, row: number): void {
  for (let end = row * arity; end < (row + 1) * arity; end++) rows[ends[end]] += dimension > 1 ? 2 : 1;
}

/** With less, the test of rank decides. */
const LEAST_PARALLAX = 1e-5;

/** The distances are sums over the axes. */
function hasBaseline(vertices: VertexStore, view: View, point: number, camera: number, other: number): boolean {
  if (camera === other) return false;
  if (!view.hasCameraPose || vertices.tableIndex(camera) !== vertices.tableIndex(other)) return true;
  const cameras = vertices.table(camera).values;
  const points = vertices.table(point).values;
  let baseline = 0;
  let depth = 0;
  for (let axis = 0; axis < 3; axis++) {
    const own = cameras[vertices.offset(camera) + axis];
    baseline += Math.abs(own - cameras[vertices.offset(other) + axis]);
    depth += Math.abs(own - points[vertices.offset(point) + axis]);
  }
  return baseline > LEAST_PARALLAX * (view.hasPlainPoint ? depth : 1);
}
