import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { POINTS, POSES } from '../../datasets/exports/geometry.ts';
import type { GraphStore } from '../../graph/store.ts';
import { Objective } from '../../solvers/linear/objective.ts';
import { indicesOf, VertexKind, type Frame, type Scene } from './model.ts';
import { heatOf } from './palette.ts';

/** Points at infinity are drawn this far away, where single precision can still square them. */
const FARTHEST = 1e15;

/** Turns a graph's estimates into frames. */
export class Recorder {
  private readonly objective: Objective;
  private readonly placed: Int32Array;
  private readonly origin: ArrayLike<number> = [0, 0, 0];

  /** `start` has all its estimates. The stores that are passed later are drafts of it. */
  constructor(start: GraphStore, { vertexKinds }: Scene) {
    this.objective = new Objective(new Arena(), start, { free: new Int32Array(0), edges: start.countedEdges() });
    this.placed = indicesOf(vertexKinds, VertexKind.pose, VertexKind.camera, VertexKind.point);
    const first = indicesOf(vertexKinds, VertexKind.pose, VertexKind.camera).at(0) ?? this.placed.at(0);
    if (first !== undefined) this.origin = Array.from(placeOf(start, first));
  }

  /** By edge, its chi2. */
  errors({ vertices }: GraphStore): Float64Array {
    this.objective.states.load(vertices);
    return this.objective.chi2ByEdge();
  }

  frame(store: GraphStore, iteration: number, rejected?: Uint8Array): Frame {
    const positions = new Float32Array(3 * store.vertices.slots.end);
    const rotations = new Float32Array(4 * store.vertices.slots.end);
    for (const vertex of this.placed) {
      const place = placeOf(store, vertex);
      for (let axis = 0; axis < 3; axis++) {
        positions[3 * vertex + axis] = Math.max(-FARTHEST, Math.min(FARTHEST, place[axis] - this.origin[axis]));
      }
      for (let at = 3; at < place.length; at++) rotations[4 * vertex + at - 3] = place[at];
    }
    const errors = this.errors(store);
    const heat = new Uint8Array(errors.length);
    for (const edge of this.objective.selection.edges)
      heat[edge] = heatOf(errors[edge] / store.edges.table(edge).dimension);
    const chi2 = errors.reduce((sum, error) => sum + error, 0);
    const keptChi2 = rejected && errors.reduce((sum, error, edge) => (rejected[edge] ? sum : sum + error), 0);
    return { iteration, chi2, positions, rotations, heat, rejected, keptChi2 };
  }
}

/** A position and, for a pose, a quaternion. */
function placeOf({ vertices }: GraphStore, vertex: number): ArrayLike<number> {
  const type = vertices.type(vertex);
  return (POSES.get(type) ?? POINTS.get(type))?.(vertices.estimate(vertex)) ?? [0, 0, 0];
}
