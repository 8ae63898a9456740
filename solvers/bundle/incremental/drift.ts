import { CAMERA } from '../../../graph/bundle/reprojection.ts';
import { residualOf } from '../../../graph/residual.ts';
import type { GraphStore } from '../../../graph/store.ts';

/** A start is judged by the median error of about so many views. */
const SAMPLE = 31;

/**
 * How far the cameras are from the positions that they came with. A caller whose cameras all come from one earlier
 * reconstruction does not follow the solution as it stretches, and a new camera then starts better beside its neighbour.
 */
export class Drift {
  private readonly store: GraphStore;
  private readonly given = new Map<number, Float64Array>();

  constructor(store: GraphStore) {
    this.store = store;
  }

  /** Shifts each camera that is new among the views' as the nearest earlier one has shifted, if that fits them better. */
  follow(views: readonly number[], isKnown: (camera: number) => boolean): void {
    const { vertices, edges } = this.store;
    const byCamera = new Map<number, number[]>();
    for (const edge of views) {
      if (edges.arity(edge) <= CAMERA || isKnown(edges.end(edge, CAMERA))) continue;
      const camera = edges.end(edge, CAMERA);
      if (!byCamera.get(camera)?.push(edge)) byCamera.set(camera, [edge]);
    }
    const earlier = [...this.given].filter(([camera]) => isKnown(camera));
    for (const [camera, own] of byCamera) {
      const position = vertices.estimate(camera).slice(0, 3);
      this.given.set(camera, position);
      if (earlier.length === 0 || vertices.isFixed(camera)) continue;
      const gap = ([, other]: [number, Float64Array]) => Math.hypot(...other.map((entry, at) => entry - position[at]));
      const [nearest, from] = earlier.reduce((best, next) => (gap(next) < gap(best) ? next : best));
      const before = this.medianError(own);
      vertices.estimate(camera).set(position.map((entry, at) => entry + vertices.estimate(nearest)[at] - from[at]));
      if (!(this.medianError(own) < before)) vertices.estimate(camera).set(position);
    }
  }

  private medianError(views: readonly number[]): number {
    const sample = views.filter((_, at) => at % Math.ceil(views.length / SAMPLE) === 0);
    return Float64Array.from(sample, (edge) => Math.hypot(...residualOf(this.store, edge))).sort()[sample.length >> 1];
  }
}
