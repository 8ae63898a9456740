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
    const rows = (this.rows = withRoom(this.rows, vertices.slots.end));
    const firstViews = (this.firstViews = withRoom(this.firstViews, vertices.slots.end));
    const views = edges.tables.map(({ type }) => viewOf(type));
    let count = 0;
    for (let at = 0; at < list.length; at++) {
      const edge = list[at];
      const view = views[edges.tableIndex(edge)];
      if (!view || !edges.isDefinite(edge)) continue;
      count++;
      const table = edges.table(edge);
      const start = edges.row(edge) * table.arity;
      const point = table.ends[start + view.point];
      if (rows[point] === 0 && !vertices.isFixed(point)) {
        const first = (firstViews[point] ||= edge + 1) - 1;
        if (first === edge) continue;
        const other = edges.end(first, (views[edges.tableIndex(first)] as View).camera);
        if (!this.hasBaseline(view, point, other, table.ends[start + view.camera])) continue;
        credit(rows, edges.table(first), edges.row(first));
      }
      credit(rows, table, edges.row(edge));
    }
    this.count += count;
  }

  private hasBaseline(view: View, point: number, camera: number, other: number): boolean {
    const { vertices } = this.store;
    if (camera === other) return false;
    if (!view.hasCameraPose || vertices.table(camera) !== vertices.table(other)) return true;
    const least = LEAST_PARALLAX * (view.hasPlainPoint ? gap(vertices, camera, point) : 1);
    return gap(vertices, camera, other) > least;
  }
}

function credit(rows: Int32Array, { arity, ends, dimension }: EdgeTable, row: number): void {
  for (let end = row * arity; end < (row + 1) * arity; end++) rows[ends[end]] += dimension > 1 ? 2 : 1;
}

/** With less, the test of rank decides. */
const LEAST_PARALLAX = 1e-5;

/** The sum of the differences between the first three numbers of two vertices. */
function gap(vertices: VertexStore, one: number, other: number): number {
  const first = vertices.table(one).values;
  const second = vertices.table(other).values;
  const from = vertices.offset(one);
  const to = vertices.offset(other);
  return (
    Math.abs(first[from] - second[to]) +
    Math.abs(first[from + 1] - second[to + 1]) +
    Math.abs(first[from + 2] - second[to + 2])
  );
}
