import type { GraphStore } from '../../graph/store.ts';
import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';
import type { Marginals } from '../../solvers/marginals/marginals.ts';
import { indicesOf, thinned, VertexKind, type Ellipse, type Scene } from './model.ts';

/** By dimension, the standard deviations that hold 95% of a normal distribution. */
const RADIUS_95 = { 2: 2.4477, 3: 2.7955 };

/** More ellipses than these hide the map. */
const MOST_POSES = 40;
const MOST_POINTS = 200;

/** The covariances of one solution, as far as they concern positions. */
export class Uncertainty {
  private readonly store: GraphStore;
  private readonly scene: Scene;
  private readonly marginals: Marginals;
  private readonly undetermined: ReadonlySet<unknown>;

  constructor(store: GraphStore, scene: Scene, marginals: Marginals) {
    this.store = store;
    this.scene = scene;
    this.marginals = marginals;
    this.undetermined = new Set(marginals.undetermined);
  }

  /** For an even sample of the poses and the landmarks. */
  ellipses(): Ellipse[] {
    const { vertexKinds } = this.scene;
    const poses = thinned(indicesOf(vertexKinds, VertexKind.pose, VertexKind.camera), MOST_POSES);
    const points = thinned(indicesOf(vertexKinds, VertexKind.point), MOST_POINTS);
    return [...poses, ...points].flatMap((vertex) => this.ellipse(vertex) ?? []);
  }

  ellipse(vertex: number): Ellipse | undefined {
    const covariance = this.ofPosition(vertex);
    if (!covariance) return undefined;
    const size = covariance.length as 2 | 3;
    const { values, vectors } = eigensystem(covariance.flat(), size);
    const axes = Array.from(values, (variance, axis) => {
      const radius = RADIUS_95[size] * Math.sqrt(Math.max(0, variance));
      const [x, y, z = 0] = vectors.subarray(axis * size, (axis + 1) * size);
      return [radius * x, radius * y, radius * z] as const;
    });
    return { vertex, axes };
  }

  /** By rows, in the world frame. There is none if the vertex is undetermined, or is not kept as x, y and z. */
  ofPosition(vertex: number): number[][] | undefined {
    const id = this.store.vertices.ids[vertex];
    if (this.undetermined.has(id)) return undefined;
    const { order, values } = this.marginals.covariance(id, { convention: 'ros' });
    const size = this.scene.isPlanar || order[2] !== 'z' ? 2 : 3;
    if (order[0] !== 'x' || order[1] !== 'y') return undefined;
    return values.slice(0, size).map((row) => row.slice(0, size));
  }
}
