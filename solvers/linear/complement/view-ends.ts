import { LARGEST_PIVOT } from '../../../factor/schur/independent-sets.ts';
import type { EdgeType } from '../../../graph/edge-type.ts';
import { retracted } from '../../../graph/linearize.ts';
import { memoized } from '../../../graph/memoized.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { isBundleProblem, viewOf } from '../../../graph/symmetry/views.ts';
import { NO_VERTEX } from '../../../graph/vertex-store.ts';
import type { VertexType } from '../../../graph/vertex-type.ts';

/** An edge type with its *owner* first: the point of a view, or the one vertex of a prior. */
export interface Owned {
  readonly type: EdgeType;
  /** For each of its vertices, the position in the graph's edge. */
  readonly positions: readonly number[];
  /** The position of the camera there, or −1. */
  readonly camera: number;
}

export const ownedFormOf = memoized((type: EdgeType): Owned => {
  const { point = 0, camera = -1 } = viewOf(type) ?? {};
  const positions = [point, ...[...type.vertices.keys()].filter((at) => at !== point)];
  if (point === 0) return { type, positions, camera };
  const pick = <Item>(items: readonly Item[]) => positions.map((at) => items[at]);
  const trace = { ...type.trace, states: pick(type.trace.states), place: pick(type.trace.place) };
  return { type: { ...type, vertices: pick(type.vertices), trace }, positions, camera };
});

/** Whether a kept Schur complement can take the graph: a bundle whose cameras and points are stored as it expects. */
export function fitsComplement(store: GraphStore): boolean {
  if (!isBundleProblem(store)) return false;
  const used = store.edges.tables.filter(({ rows }) => rows.count > 0).map(({ type }) => type);
  // Its points take steps of their own, which know no holds, and it keeps no active set.
  if (store.vertices.bounds.size > 0) return false;
  for (const vertex of store.vertices.held.keys())
    if (used.some((type) => isPointOf(type, store.vertices.type(vertex)))) return false;
  return used.every((type) => {
    const view = viewOf(type);
    if (type.marginal || type.vertices.some(({ dimension }) => dimension > LARGEST_PIVOT)) return false;
    if (!view) return true;
    const isOnlyPoint = (own: VertexType, at: number) =>
      (at === view.point) === used.some((other) => isPointOf(other, own));
    return addsToItsStart(type.vertices[view.point]) && type.vertices.every(isOnlyPoint);
  });
}

/** Finds the point and the camera of a bundle's edges. */
export class ViewEnds {
  private readonly store: GraphStore;
  private readonly forms: (Owned | undefined)[] = [];

  constructor(store: GraphStore) {
    this.store = store;
  }

  formOf(edge: number): Owned {
    const { edges } = this.store;
    return (this.forms[edges.tableIndex(edge)] ??= ownedFormOf(edges.type(edge)));
  }

  ownerOf(edge: number): number {
    return this.store.edges.end(edge, this.formOf(edge).positions[0]);
  }

  /** `NO_VERTEX` for a prior. */
  cameraOf(edge: number): number {
    const { camera } = this.formOf(edge);
    return camera < 0 ? NO_VERTEX : this.store.edges.end(edge, camera);
  }

  isPoint(type: VertexType): boolean {
    return this.store.edges.tables.some((table) => isPointOf(table.type, type));
  }
}

function isPointOf(edge: EdgeType, type: VertexType): boolean {
  return edge.vertices[viewOf(edge)?.point ?? -1] === type;
}

/** Whether an increment is added to the first three stored numbers, and changes no other. */
const addsToItsStart = memoized((type: VertexType) => {
  const increment = [0.25, -0.5, 0.125];
  return retracted(type, type.identity, increment).every(
    (entry, at) => entry === type.identity[at] + (increment[at] ?? 0),
  );
});
