import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Objective } from '../linear/objective.ts';
import type { BatchMap } from './factored-map.ts';

/** The estimate is then within a factor of 2 of the truth 19 times in 20. */
const SAMPLES = 16;
/** Samples are taken at this share of their size, where errors change linearly. */
const SAMPLE_SCALE = 1e-5;

/**
 * By edge index, for each of the `asked` edges, the variance that the map predicts for its error,
 * over the variance of its measurement, both along that error:
 *
 *   s = uᵀ J Σ Jᵀ u
 *
 * Σ is the map's covariance, J the edge's whitened Jacobian, and u the direction of its whitened error. Adding the edge
 * raises the total chi2 by at least its own chi2 / (1 + s).
 *
 * It is estimated from a few random steps of covariance Σ.
 */
export function varianceRatios({ equations, cholesky }: BatchMap, asked: Int32Array): Float64Array {
  const { arena, store, states, selection } = equations.objective;
  const probe = new Objective(arena, store, { free: selection.free, edges: asked });
  const sample = new DenseVector(arena, equations.rhs.length);
  const before = probe.chi2ByEdge();
  const ratios = new Float64Array(before.length);
  let bits = 1;
  for (let round = 0; round < SAMPLES; round++) {
    const { values } = sample;
    for (let at = 0; at < values.length; at++) values[at] = (bits = xorshift(bits)) < 0 ? -SAMPLE_SCALE : SAMPLE_SCALE;
    cholesky.colorNoise(sample);
    states.move(sample);
    const after = probe.chi2ByEdge(states.trial);
    for (const edge of asked)
      ratios[edge] += ((Math.sqrt(after[edge]) - Math.sqrt(before[edge])) / SAMPLE_SCALE) ** 2 / SAMPLES;
  }
  return ratios;
}

function xorshift(bits: number): number {
  bits ^= bits << 13;
  bits ^= bits >>> 17;
  return bits ^ (bits << 5);
}
