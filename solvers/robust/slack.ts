import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { chooseGauge } from '../structure/gauge.ts';
import { CholeskySolver } from '../linear/linear-solver.ts';
import { NormalEquations } from '../linear/normal-equations.ts';
import { Objective } from '../linear/objective.ts';

/** The estimate is then within a factor of 2 of the truth 19 times in 20. */
const SAMPLES = 16;
/** Samples are taken at this share of their size, where errors change linearly. */
const NUDGE = 1e-5;

/**
 * For each of the `asked` edges, how far the map of the `kept` ones would give way to it: the variance of its error under
 * the map's uncertainty, along that error, over its own. Adding the edge raises chi2 by at least its own over 1 + this.
 * It is estimated from a few random maps, for one factorisation in all. The arena is left as it was.
 */
export function slackOf(arena: Arena, store: GraphStore, kept: Int32Array, asked: Int32Array): Float64Array {
  const size = arena.size;
  const gauge = chooseGauge(store, kept);
  const equations = new NormalEquations(new Objective(arena, store, gauge));
  const { cholesky } = new CholeskySolver(equations, gauge.roots);
  equations.linearize();
  cholesky.factorize();
  const { states } = equations.objective;
  const probe = new Objective(arena, store, { free: gauge.free, edges: asked });
  const sample = new DenseVector(arena, equations.rhs.length);
  const before = probe.chi2ByEdge();
  const slack = new Float64Array(before.length);
  let bits = 1;
  for (let round = 0; round < SAMPLES; round++) {
    const { values } = sample;
    for (let at = 0; at < values.length; at++) values[at] = (bits = xorshift(bits)) < 0 ? -NUDGE : NUDGE;
    cholesky.colorNoise(sample);
    states.move(sample);
    const after = probe.chi2ByEdge(states.trial);
    for (const edge of asked)
      slack[edge] += ((Math.sqrt(after[edge]) - Math.sqrt(before[edge])) / NUDGE) ** 2 / SAMPLES;
  }
  arena.rewind(size);
  return slack;
}

function xorshift(bits: number): number {
  bits ^= bits << 13;
  bits ^= bits >>> 17;
  return bits ^ (bits << 5);
}
