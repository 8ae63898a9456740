/** Solving with a robust kernel, whose width may come from the errors themselves. */

import { RobustKernel, type KernelName } from '../../graph/robust.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Objective } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { Run } from '../minimize/minimize.ts';
import type { Problem } from '../minimize/problem.ts';
import type { Rounds } from '../minimize/rounds.ts';
import { odometryMask } from '../../graph/odometry.ts';
import { gate, quantile } from './thresholds.ts';

/** Makes the median absolute deviation of a normal distribution its standard deviation. */
const MAD_TO_SIGMA = 1.4826;
/** The scale of an exact graph, whose median error is zero. */
const LEAST_SCALE = 1e-6;
/** An edge fits exactly if its chi2 is below this share of a typical one of those that no tree could fit. */
const EXACT = 1e-6;
/** The width has converged when a solve changes it by less than this share. */
const WIDTH_TOLERANCE = 0.01;
const ROUND_TOLERANCE = 1e-3;
const MOST_ROUNDS = 50;

/** For errors of scale σ, the width at which each kernel is 95% as efficient as least squares on normal noise. */
export const WIDTHS: Record<KernelName, (sigma: number) => number> = {
  huber: (sigma) => 1.345 * sigma,
  cauchy: (sigma) => 2.385 * sigma,
  tukey: (sigma) => 4.685 * sigma,
  hampel: (sigma) => 1.393 * sigma,
  'pseudo-huber': (sigma) => 1.287 * sigma,
  welsch: (sigma) => 2.985 * sigma,
  fair: (sigma) => 1.4 * sigma,
  saturated: (sigma) => 2.795 * sigma,
  'geman-mcclure': (sigma) => (3.787 * sigma) ** 2,
  dcs: (sigma) => (1.9 * sigma) ** 2,
};

/** The kernel for the scale of the errors, from their median absolute deviation (Polok's thesis, equation 2.25). */
function fittedKernel(objective: Objective, kernel: KernelName): RobustKernel {
  const width = WIDTHS[kernel](Math.max(LEAST_SCALE, MAD_TO_SIGMA * Math.sqrt(medianChi2(objective))));
  if (!Number.isFinite(width)) throw objective.overflow('At the start');
  return new RobustKernel({ kernel, width });
}

/**
 * A start along a tree fits most edges exactly, as does any dead end, and those say nothing of the noise. Odometry is
 * often far better than the loops, so their own median counts where it is larger.
 */
function medianChi2(objective: Objective): number {
  const { store, selection } = objective;
  const { edges, free } = selection;
  const chi2 = objective.chi2ByEdge();
  const redundant = quantile(chi2, edges, (1 + Math.min(1, free.length / edges.length)) / 2);
  const informative = edges.filter((edge) => chi2[edge] >= EXACT * redundant);
  const odometry = odometryMask(store, edges);
  const loops = informative.filter((edge) => !odometry[edge]);
  return Math.max(quantile(chi2, informative, 0.5), quantile(chi2, loops, 0.5));
}

/** Solves, fits the width to the new errors, and so on until it stays. The last solve is left to the caller. */
export function* estimateWidth(problem: Problem, name: KernelName, method: Method, rounds: Rounds): Run<RobustKernel> {
  const tolerance = Math.max(method.tolerance, ROUND_TOLERANCE);
  // The errors of a start are its drift. A kernel as wide as those would let every false edge pull.
  const width = Math.min(WIDTHS[name](1), fittedKernel(problem.objective, name).width);
  let kernel = new RobustKernel({ kernel: name, width });
  for (let round = 0; round < MOST_ROUNDS && !rounds.isOver; round++) {
    const last = kernel;
    problem.objective.setLosses(() => last);
    yield* rounds.run((iterations) => problem.minimize({ ...method, tolerance, iterations }));
    kernel = fittedKernel(problem.objective, name);
    if (Math.abs(kernel.width - last.width) < WIDTH_TOLERANCE * last.width) break;
  }
  return kernel;
}

/** The edges that their own kernel, or else the `common` one, has weighed down. */
export function kernelOutliers({ edges }: GraphStore, chosen: Int32Array, chi2: Float64Array, common?: RobustKernel) {
  return chosen.filter((edge) => {
    const kernel = edges.kernels.get(edge) ?? (edges.type(edge).marginal ? undefined : common);
    return isWeighedDown(kernel, chi2[edge], edges.table(edge).dimension);
  });
}

/** Whether the weight is below 1/2, and the chi2 above gate · min(1, width²): a narrow kernel says that the noise is small. */
export function isWeighedDown(kernel: RobustKernel | undefined, chi2: number, dimension: number): boolean {
  if (!kernel || kernel.weight(chi2) >= 0.5) return false;
  return !(chi2 <= gate(dimension) * Math.min(1, kernel.width ** 2));
}

/** Whether an edge's pull, weight · √chi2, fades far from zero. Only then can the kernel make minima of its own. */
export function isRedescending(kernel: RobustKernel): boolean {
  const far = 1e6 * Math.max(kernel.width, kernel.width ** 2);
  return 4 * kernel.weight(100 * far) <= 0.1 * kernel.weight(far);
}
