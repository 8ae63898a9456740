import { retriangulate } from '../../initialize/triangulate.ts';
import { sampleMedian } from './median.ts';
import { canCount, type Scene } from './scene.ts';

/** New points take so many steps on their own, with this multiple of their diagonal added. */
const FIT = { steps: 2, multiple: 1e-6 };
/** An edge with this many times the median chi2 after that may have its point in a wrong place. */
const MISFIT = 300;
/** An edge with this many times the mean chi2 may have its point in a local minimum. */
const SUSPECT = 50;
/** A suspect is tried again once its chi2 has grown by this factor. */
const WORSENED = 1.5;

/** Puts points where their cameras, which stand still, see them. */
export class PointFitter {
  private readonly scene: Scene;
  /** By vertex index, the chi2 of a point when it was last a suspect. */
  private readonly tried = new Map<number, number>();

  constructor(scene: Scene) {
    this.scene = scene;
  }

  /** Admits the edges to the model, and fits their new points. Returns those that are left far off. */
  admit(arrivals: readonly number[]): number[] {
    const { points: model } = this.scene;
    const ownerOf = (edge: number) => model.ends.ownerOf(edge);
    const ofNewOwners = arrivals.filter((edge) => !model.has(ownerOf(edge)));
    for (const edge of arrivals) model.admit(edge);
    const ofNewPoints = ofNewOwners.filter((edge) => model.pointOf[ownerOf(edge)] !== 0);
    for (let step = 0; step < FIT.steps; step++) {
      if (this.scene.store.edges.kernels.size > 0) model.edges.run(ofNewPoints, 'evaluate', model.estimates.current);
      model.edges.reweigh(ofNewPoints);
      model.improvePoints(ofNewPoints, model.estimates.current, FIT.multiple);
    }
    model.edges.run(arrivals, 'evaluate', model.estimates.current);
    const bound = MISFIT * sampleMedian(arrivals, (edge) => model.edges.chi2(edge));
    return arrivals.filter((edge) => model.edges.chi2(edge) > bound);
  }

  /** The points that stand out from the model's `chi2`, as of the last kernel, and that are worth another try. */
  suspects(chi2: number): number[] {
    const { points: model } = this.scene;
    const above = model.edges.above((SUSPECT * chi2) / model.edges.count);
    return above.flatMap((edge) => {
      const point = model.ends.ownerOf(edge);
      const own = model.terms.chi2Of(point);
      if (!(own > WORSENED * (this.tried.get(point) ?? 0))) return [];
      this.tried.set(point, own);
      return [point];
    });
  }

  /**
   * Two views with hardly a baseline fit a point almost anywhere along its ray, and the third one shows where it is.
   * Returns those of the points that triangulating has moved in the store.
   */
  retriangulate(points: readonly number[]): number[] {
    const { store, incidence, points: model } = this.scene;
    for (const camera of model.cameras) model.publish(camera);
    return [...new Set(points)].filter((point) => {
      if (model.pointOf[point] === 0) return false;
      model.publish(point);
      const own = incidence.of(point).filter((edge) => canCount(store, edge));
      return retriangulate(store, point, own);
    });
  }
}
