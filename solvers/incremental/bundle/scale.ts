import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import { positionOfVertex } from '../../../graph/bundle/positions.ts';
import { isPointType } from '../../../graph/bundle/reprojection.ts';
import type { Vec3 } from '../../../graph/poses/vec3.ts';
import type { Actions } from '../../../graph/symmetry/actions.ts';
import { locate } from '../../../graph/symmetry/motions.ts';
import { isPlainVector } from '../../../graph/symmetry/traits.ts';
import { sampleMedian } from './median.ts';
import type { Scene } from './scene.ts';

/** Restoring the scale renews every term, so it may be off by this factor first. */
const MOST_DRIFT = 1.05;
const SAMPLE = 63;

/**
 * Views tell no scale, so the solution's drifts, most of all while there are few cameras. This keeps it at that of the
 * estimates as they were given, and so the caller's next ones still fit. Either the cameras or the points may have been
 * mere guesses, so it goes only as far as both agree.
 */
export class Scale {
  private readonly scene: Scene;
  /** By vertex index, a position. */
  private given = new Float64Array(0);

  constructor(scene: Scene) {
    this.scene = scene;
  }

  /** Takes the store's estimate of a vertex as given. */
  note(vertex: number): void {
    this.given = withRoom(this.given, 3 * vertex + 3);
    this.given.set(this.positionOf(vertex), 3 * vertex);
  }

  /** If it is off, scales the store's estimates of the model's vertices about the camera `held`, and returns true. */
  restore(held: number, actions: Actions): boolean {
    const { store, points: model } = this.scene;
    model.publish(held);
    const center = actions.locate(held) as Vec3;
    const distance = ([x, y, z]: Iterable<number>) => Math.hypot(x - center[0], y - center[1], z - center[2]);
    const ratioOf = (vertex: number) => {
      model.publish(vertex);
      return distance(this.given.subarray(3 * vertex)) / distance(this.positionOf(vertex));
    };
    const cameras = model.cameras.filter((camera) => camera !== held && store.vertices.type(camera).pose);
    const ratios = [cameras, model.freePoints].map((vertices) => sampleMedian(vertices, ratioOf, SAMPLE));
    const ratio = Math.min(Math.max(...ratios), Math.max(1, Math.min(...ratios)));
    const drift = Math.max(ratio, 1 / ratio);
    if (!(drift > MOST_DRIFT && drift < Infinity)) return false;
    for (const vertex of model.vertices) model.publish(vertex);
    actions.move(
      model.vertices.filter((vertex) => vertex !== held),
      [...center, ...center, 0, 0, 0, 1, ratio],
    );
    return true;
  }

  private positionOf(vertex: number): ArrayLike<number> & Iterable<number> {
    const { vertices } = this.scene.store;
    const type = vertices.type(vertex);
    if (isPlainVector(type) || isPointType(type)) return positionOfVertex(vertices, vertex);
    return locate(type, 'declared', vertices.estimate(vertex)) ?? [NaN, NaN, NaN];
  }
}
