import { norm } from '../../blockmatrix/dense/rows.ts';
import { residualOf } from '../../graph/linearize.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPosition } from '../../graph/symmetry/motions.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';

/** A point is tried this far from a neighbour, along each axis and each diagonal. */
const DISTANCES = [1, 4, 16];
/** And is judged by so many of its edges. */
const MOST_EDGES = 8;

/**
 * Gives an estimate to a vertex that no edge can place. A point, as one with only bearings or ranges, goes to the spot
 * near a neighbour that fits best. Anything else starts on a neighbour of its own type, or else at the identity.
 * `usable` are its edges to the vertices that are placed.
 */
export function guess(store: GraphStore, vertex: number, usable: Int32Array): void {
  const { vertices, edges } = store;
  const type = vertices.type(vertex);
  const neighbors = Array.from(usable).flatMap((edge) => [...edges.ends(edge)].filter((end) => end !== vertex));
  const isPoint = isPosition(type);
  const near = neighbors.find((other) => {
    return vertices.type(other) === type || (isPoint && rigidSpace(vertices.type(other)) === type.dimension);
  });
  vertices.setEstimate(vertex, near === undefined ? type.identity : vertices.estimate(near));
  if (!isPoint || usable.length === 0) return;

  const stride = Math.ceil(usable.length / MOST_EDGES);
  const judges = usable.filter((_, at) => at % stride === 0);
  const center = Array.from(vertices.estimate(vertex));
  let best = { spot: center, misfit: Infinity };
  for (const spot of spotsAround(center)) {
    vertices.setEstimate(vertex, spot);
    const misfit = judges.reduce((sum, edge) => sum + norm(residualOf(store, edge)) ** 2, 0);
    if (misfit < best.misfit) best = { spot, misfit };
  }
  vertices.setEstimate(vertex, best.spot);
}

export function* spotsAround(center: readonly number[], unit = 1): Generator<number[]> {
  for (const distance of DISTANCES) {
    for (let code = 0; code < 3 ** center.length; code++) {
      const steps = center.map((_, axis) => (Math.floor(code / 3 ** axis) % 3) - 1);
      if (steps.some((step) => step !== 0)) yield center.map((entry, axis) => entry + unit * distance * steps[axis]);
    }
  }
}
