import { readReals } from '../../blockmatrix/gpu/arithmetic.ts';
import { indefinite } from '../systems/pcg.ts';
import type { GpuIteration } from './iterate.ts';
import { BATCH } from './vectors.ts';

/** A batch may go on after it has converged. Below this squared residual its steps do nothing, rather than underflow. */
const NEGLIGIBLE = 1e-28;

/** From `p.at` on, `scalars` has the step's squared residual, its curvature, and the next squared residual. */
const ADVANCE = /* wgsl */ `
  if (rounded(scalars[p.at]) < ${NEGLIGIBLE} || rounded(scalars[p.at + 1]) <= 0) { return; }
  let stride = div(scalars[p.at], scalars[p.at + 1]);
  z[thread] = add(z[thread], mul(stride, direction[thread]));
  residual[thread] = add(residual[thread], -mul(stride, image[thread]));`;

const TURN = /* wgsl */ `
  if (rounded(scalars[p.at]) < ${NEGLIGIBLE}) { return; }
  direction[thread] = add(residual[thread], mul(div(scalars[p.at + 2], scalars[p.at]), direction[thread]));`;

/** Conjugate gradients whose step lengths never leave the device. The host reads a batch's scalars at once. */
export const pcg: GpuIteration = ({ format }) => {
  return async (vectors, { rhs, tolerance, iterations: most }) => {
    const { job } = vectors;
    const [residual, direction] = [vectors.upload(rhs), vectors.upload(rhs)];
    const [z, image, scalars] = [vectors.zeros(), vectors.zeros(), vectors.zeros(2 * BATCH + 1)];
    let iterations = 0;
    for (let isDone = false; !isDone && iterations < most;) {
      const steps = Math.min(BATCH, most - iterations);
      vectors.dots(scalars, 0, residual);
      for (let at = 0; at < 2 * steps; at += 2, iterations++) {
        const parameters = { at };
        format.multiplyInto(job, image, direction);
        vectors.dots(scalars, at + 1, direction, image);
        vectors.each({
          name: 'pcg step',
          parameters,
          read: { scalars, direction, image },
          write: { z, residual },
          body: ADVANCE,
        });
        vectors.dots(scalars, at + 2, residual);
        vectors.each({
          name: 'pcg direction',
          parameters,
          read: { scalars, residual },
          write: { direction },
          body: TURN,
        });
      }
      const history = await readReals(job, scalars);
      for (let at = 0; at < 2 * steps && !isDone; at += 2) {
        if (!(history[at + 1] > 0)) throw indefinite();
        isDone = history[at + 2] <= tolerance ** 2;
      }
    }
    return { z: await readReals(job, z), iterations };
  };
};
