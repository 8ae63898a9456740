import { BlockFormat } from '../../blockmatrix/formats/block.ts';
import type { GpuFormat } from '../../blockmatrix/gpu/formats/format.ts';
import { GPU_SPMV } from '../../blockmatrix/gpu/formats/methods.ts';
import { runJob } from '../../blockmatrix/gpu/job.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { passes, type Correction, type Pass } from '../systems/passes.ts';
import type { ScaledSystem } from '../systems/scaled-system.ts';
import type { GpuSolve } from './solve.ts';
import { Vectors } from './vectors.ts';

/** A pass aims no lower than so many roundings of the device's arithmetic. Further passes gain the rest. */
const REACH = 1000;

export type GpuIteration = (workplace: {
  format: GpuFormat;
  unknowns: number;
  restart?: number;
}) => (vectors: Vectors, pass: Pass) => Promise<Correction>;

/** Makes a solver of an iteration on the device, over any layout. Each pass is a job of its own. */
export function iterateOnGpu(
  method: string,
  scale: (matrix: Packed) => ScaledSystem,
  iteration: GpuIteration,
): GpuSolve {
  return async (context, matrix, rightHandSides, arithmetic, options) => {
    const system = scale(matrix);
    const unknowns = matrix.pattern.rows.length;
    const layOut = GPU_SPMV.choose(options.layout, matrix).method;
    const format = await runJob(context, (job) => layOut(job, system.matrix, arithmetic));
    const correct = iteration({ format, unknowns, restart: options.restart });
    const problem = { ...options, method, system, exact: new BlockFormat(matrix, new Arena()) };
    const solutions = [];
    for (const b of rightHandSides) {
      const solve = passes(problem, b);
      let step = solve.next();
      while (!step.done) {
        const pass = { ...step.value, tolerance: Math.max(step.value.tolerance, REACH * arithmetic.epsilon) };
        step = solve.next(await runJob(context, (job) => correct(new Vectors(job, arithmetic, unknowns), pass)));
      }
      solutions.push(step.value);
    }
    return solutions;
  };
}
