import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { moveBySimilarity, positionOfVertex, similarityBetween } from '../../../graph/bundle/positions.ts';
import { isPointType } from '../../../graph/bundle/reprojection.ts';
import type { Scene } from './arrivals.ts';
import { sampleMedian } from './median.ts';

/** Restoring the scale renews every term, so it may be off by this factor first. */
const MOST_DRIFT = 1.05;
const SAMPLE = 63;

/**
 * Views tell no scale, so the solution's drifts, most of all while there are few cameras. This keeps it at that of the
 * points as they were given, and so the caller's next estimates still fit.
 */
export class Scale {
  private readonly scene: Scene;
  /** By vertex index, three numbers for each point. */
  private given = new Float64Array(0);

  constructor(scene: Scene) {
    this.scene = scene;
  }

  /** Takes the store's estimate of a vertex as given. */
  note(vertex: number): void {
    const { vertices } = this.scene.store;
    if (!isPointType(vertices.type(vertex)) || !vertices.hasEstimate(vertex)) return;
    this.given = withRoom(this.given, 3 * vertex + 3);
    this.given.set(positionOfVertex(vertices, vertex), 3 * vertex);
  }

  /** If it is off, scales the store's estimates of the model's vertices about the camera `held`, and returns true. */
  restore(held: number): boolean {
    const { store, points: model } = this.scene;
    model.publish(held);
    const pose = store.vertices.estimate(held).slice(0, 7);
    const distance = (position: readonly number[]) => Math.hypot(...position.map((entry, axis) => entry - pose[axis]));
    const ratioOf = (point: number) => {
      model.publish(point);
      return (
        distance([...this.given.subarray(3 * point, 3 * point + 3)]) / distance(positionOfVertex(store.vertices, point))
      );
    };
    const ratio = sampleMedian(model.freePoints, ratioOf, SAMPLE);
    const drift = Math.max(ratio, 1 / ratio);
    if (!(drift > MOST_DRIFT && drift < Infinity)) return false;
    const similarity = similarityBetween(pose, pose, ratio);
    for (const vertex of model.vertices) {
      model.publish(vertex);
      if (vertex !== held) moveBySimilarity(store.vertices, vertex, similarity);
    }
    return true;
  }
}
