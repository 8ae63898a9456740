import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { RobustKernel } from '../../graph/robust.ts';
import type { LossOf } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { Run } from '../minimize/minimize.ts';
import { Problem } from '../minimize/problem.ts';
import type { Rounds } from '../minimize/rounds.ts';
import { Diagnosis } from '../structure/diagnose.ts';
import type { InlierClassifier, VarianceFloor } from './inlier-classifier.ts';

/** At this μ, an outlier near its gate has little weight. */
const NARROW_MU = 0.25;
/** Each round of graduation divides μ by this. */
const MU_STEP = 4;
/** An edge with chi2 > CUTOFF · μ · gate has a weight below 1/17², and is left out of the matrix. */
const CUTOFF = 16;
/** Each round changes the structure, and a second step on the same one costs much less than the first. */
const ROUND = { iterations: 2, tolerance: 1e-3 };
const REFINEMENT = { iterations: 10, tolerance: 1e-3 };
const MAX_REFINEMENTS = 8;

/**
 * Solves in rounds, each on only the edges that then have weight, so that outliers cause no fill. Known inliers keep
 * their full weight. The control parameter μ sets the Geman-McClure kernel of each candidate:
 *
 *   weight = (μ · gate / (μ · gate + chi2))²
 */
export class GraduatedSolver {
  varianceFloor: VarianceFloor = 'stated';
  private readonly arena: Arena;
  private readonly classifier: InlierClassifier;
  private readonly method: Method;
  private readonly rounds: Rounds;

  constructor(arena: Arena, classifier: InlierClassifier, method: Method, rounds: Rounds) {
    this.arena = arena;
    this.classifier = classifier;
    this.method = method;
    this.rounds = rounds;
  }

  /** Whether optional work may go on, and leave enough steps for the solves that must follow. */
  get hasStepsToSpare(): boolean {
    return this.rounds.spent < 0.5;
  }

  /** Graduated non-convexity on a pool of edges: from a μ so large that all of them have weight, down to μ = 1. */
  *graduate(pool: Int32Array): Run<void> {
    const { classifier, rounds } = this;
    const largestMu = () =>
      pool.reduce(
        (most, edge) => (classifier.isKnownInlier[edge] ? most : Math.max(most, classifier.chi2OverGate[edge])),
        0,
      );
    for (let mu = largestMu(); mu > 1 && !rounds.isOver; mu = Math.min(mu / MU_STEP, largestMu())) {
      yield* this.solve(classifier.within(CUTOFF * mu, pool), ROUND, mu);
    }
  }

  /** With a narrow kernel, the loop closures that nearly fit bring the next ones within the cutoff, until no more come. */
  *growInliers(): Run<void> {
    const { classifier, rounds } = this;
    for (let mostNear = 0, mostInliers = 0; !rounds.isOver;) {
      const near = classifier.within(CUTOFF * NARROW_MU);
      const inliers = classifier.within(1).length;
      if (near.length <= mostNear && inliers <= mostInliers) return;
      [mostNear, mostInliers] = [Math.max(mostNear, near.length), Math.max(mostInliers, inliers)];
      yield* this.solve(near, ROUND, NARROW_MU);
    }
  }

  /** Plain least squares on the `kept` edges, and then on those within their gates, until that set stops changing. */
  *refineInliers(kept = this.classifier.within(1)): Run<void> {
    for (let round = 0; round < MAX_REFINEMENTS && !this.rounds.isOver; round++) {
      yield* this.leastSquares(kept);
      const last = kept;
      kept = this.classifier.within(1);
      if (kept.length === last.length && kept.every((edge, at) => edge === last[at])) return;
    }
  }

  /** Solves on these edges, without the Geman-McClure kernel. */
  leastSquares(edges: Int32Array): Run<void> {
    return this.solve(edges, REFINEMENT);
  }

  private *solve(edges: Int32Array, { iterations, tolerance }: typeof ROUND, mu?: number): Run<void> {
    const { arena, classifier, method } = this;
    const size = arena.size;
    const problem = new Problem(
      arena,
      classifier.store,
      new Diagnosis(classifier.store, edges).forSteps(),
      mu ? this.kernels(mu) : undefined,
    );
    yield* this.rounds.run((left) =>
      problem.minimize({ ...method, tolerance, iterations: Math.min(left, iterations) }),
    );
    arena.rewind(size);
    classifier.estimateVariances(edges, this.varianceFloor);
  }

  private kernels(mu: number): LossOf {
    const { classifier } = this;
    let kernel: RobustKernel | undefined;
    return (edge) => {
      if (classifier.isKnownInlier[edge]) return undefined;
      const width = mu * classifier.gateOf(edge);
      return kernel?.width === width ? kernel : (kernel = new RobustKernel({ kernel: 'geman-mcclure', width }));
    };
  }
}
