import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { IndexSet } from '../../blockmatrix/wasm/index-set.ts';
import { estimatesOf, ofType, type Estimates } from '../../graph/copies.ts';
import { InputError } from '../../graph/errors.ts';
import type { VertexId } from '../../graph/ids.ts';
import type { GraphStore } from '../../graph/store.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import type { Staging } from './staging.ts';

/** What the caller has been told of the vertices of one type. */
interface Told {
  /** By the vertices' offsets in their table. */
  values: Float64Array;
  /** Any other vertex is within `threshold` of what it was told to be. With no such bound, all have to be looked at. */
  readonly touched: IndexSet;
  threshold: number;
}

/** Finds the vertices that have moved since they were last reported, among just those that updates have touched. */
export class MovedVertices {
  private readonly store: GraphStore;
  private readonly byType = new Map<VertexType, Told>();
  /** By vertex, the id that it was reported under. */
  private readonly ids: (VertexId | undefined)[] = [];

  constructor(store: GraphStore) {
    this.store = store;
  }

  /** For a vertex whose estimate may have changed. */
  readonly touch = (vertex: number): void =>
    void this.byType.get(this.store.vertices.type(vertex))?.touched.add(vertex);

  touchAll(): void {
    for (const told of this.byType.values()) told.threshold = Infinity;
  }

  /** The same for what is staged. */
  touchStaged({ changes }: Staging): void {
    for (const own of [changes.placed, changes.estimates.keys(), changes.replaced.keys()])
      for (const vertex of own) this.touch(vertex);
  }

  forget(vertex: number): void {
    this.ids[vertex] = undefined;
  }

  take(type: VertexType, threshold: number, staging: Staging): Estimates {
    const { store, ids } = this;
    const { vertices } = store;
    if (!(typeof threshold === 'number' && threshold >= 0 && threshold < Infinity))
      throw new InputError(`The threshold must be a number, 0 or more, not ${String(threshold)}.`);
    const told = this.byType.get(type) ?? { values: new Float64Array(0), touched: new IndexSet(), threshold: Infinity };
    this.touchStaged(staging);
    const moved = [];
    for (const vertex of ofType(store, type, threshold < told.threshold ? vertices.all() : told.touched.items)) {
      if (!vertices.isAlive(vertex) || staging.changes.removedVertices.has(vertex)) continue;
      staging.publish(vertex);
      const { values, size } = vertices.table(vertex);
      const offset = vertices.offset(vertex);
      if (ids[vertex] === vertices.ids[vertex] && !(distanceOf(type, values, told.values, offset) > threshold))
        continue;
      told.values = withRoom(told.values, offset + size);
      vertices.estimateInto(told.values, offset, vertex);
      while (ids.length < vertex) ids.push(undefined);
      ids[vertex] = vertices.ids[vertex];
      moved.push(vertex);
    }
    told.touched.clear();
    told.threshold = threshold;
    this.byType.set(type, told);
    return estimatesOf(store, type, moved);
  }
}

/** The largest of a pose's shift, its turn in radians, and the length of the change in any other numbers. */
function distanceOf(type: VertexType, one: Float64Array, other: Float64Array, offset: number): number {
  const { space, startsWithPose } = traitsOf(type);
  const gap = (from: number, to: number, sign = 1) => {
    let sum = 0;
    for (let at = offset + from; at < offset + to; at++) sum += (one[at] - sign * other[at]) ** 2;
    return Math.sqrt(sum);
  };
  const size = type.identity.length;
  if (!startsWithPose) return gap(0, size);
  const turn =
    space === 2
      ? Math.min(gap(2, 3), Math.abs(2 * Math.PI - gap(2, 3)))
      : 4 * Math.asin(Math.min(gap(3, 7), gap(3, 7, -1)) / 2);
  return Math.max(gap(0, space), turn, gap(4 * space - 5, size));
}
