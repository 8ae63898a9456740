import { readReals } from '../../blockmatrix/gpu/arithmetic.ts';
import { DIVERGED } from '../systems/passes.ts';
import type { GpuIteration } from './iterate.ts';
import { BATCH } from './vectors.ts';

/** Floats that are not negative are ordered as their bits are, so an integer maximum finds the largest change. */
const STEP = /* wgsl */ `
  next[thread] = add(next[thread], rhs[thread]);
  if (p.isLast == 1) { atomicMax(&largest[0], bitcast<u32>(abs(rounded(add(next[thread], -z[thread]))))); }`;

/** As on the CPU. Only the largest change of a batch's last step comes back. */
export const jacobi: GpuIteration = ({ format }) => {
  return async (vectors, { tolerance, iterations: most, ...pass }) => {
    const { job } = vectors;
    const rhs = vectors.upload(pass.rhs);
    let [z, next] = [vectors.zeros(), vectors.zeros()];
    let [iterations, change] = [0, 1];
    while (iterations < most && change > tolerance && change < DIVERGED) {
      const largest = job.array('atomic<u32>', 1);
      for (let left = Math.min(BATCH, most - iterations); left > 0; left--, iterations++) {
        format.multiplyInto(job, next, z);
        const parameters = { isLast: Number(left === 1) };
        vectors.each({ name: 'jacobi', parameters, read: { rhs, z }, write: { next, largest }, body: STEP });
        [z, next] = [next, z];
      }
      [change] = new Float32Array(await job.read(largest));
    }
    return { z: await readReals(job, z), iterations };
  };
};
