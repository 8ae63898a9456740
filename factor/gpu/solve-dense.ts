import { NumericalError } from '../../blockmatrix/errors.ts';
import { BlockFormat } from '../../blockmatrix/formats/block.ts';
import { uploadReals, type Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { runJob } from '../../blockmatrix/gpu/job.ts';
import { largestMagnitude, scaled } from '../../blockmatrix/gpu/scaling.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';
import { diagonalOf } from '../../blockmatrix/packed/symmetry.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { checkSymmetric, notPositiveDefinite } from '../systems/packed-cholesky.ts';
import { DenseCholesky } from './dense-cholesky.ts';
import { refine } from './refine.ts';

/** Near the rounding of f64. */
const TOLERANCE = 1e-15;

/** Factorises the matrix as a dense one on the device, and refines each solution in f64. */
export async function solveDense(
  context: GpuContext,
  matrix: Packed,
  rightHandSides: readonly Float64Array[],
  arithmetic: Arithmetic,
): Promise<Float64Array[]> {
  checkSymmetric(matrix);
  const diagonal = diagonalOf(matrix);
  const notPositive = diagonal.findIndex((entry) => !(entry > 0));
  if (notPositive >= 0) throw notPositiveDefinite(notPositive);
  // The diagonal becomes 1.
  const roots = diagonal.map((entry) => entry ** -0.25);
  const unit = scaled(matrix, { rows: roots, columns: roots });
  const rescaled = (vector: Float64Array, factor = 1) =>
    vector.map((value, at) => value * roots[at] * roots[at] * factor);
  const format = new BlockFormat(unit, new Arena());
  const multiply = (x: Float64Array) => {
    const y = new Float64Array(x.length);
    format.multiplyInto(y, x);
    return y;
  };

  return runJob(context, async (job) => {
    const cholesky = new DenseCholesky(job, arithmetic, diagonal.length);
    cholesky.accumulate('+', uploadReals(job, arithmetic, unit.values), unit.pattern);
    const held = await cholesky.factorize(4 * arithmetic.epsilon);
    if (held.length > 0) throw notPositiveDefinite(held[0]);
    const solutions = [];
    for (const b of rightHandSides.map((each) => rescaled(each))) {
      const size = largestMagnitude(b) || 1;
      const { x, error } = await refine(
        { multiply, solve: (r) => cholesky.solve(r) },
        b.map((value) => value / size),
        TOLERANCE,
      );
      if (!(error <= TOLERANCE))
        throw new NumericalError('The matrix is too ill-conditioned for this precision. Use two-float, or the CPU.');
      solutions.push(rescaled(x, size));
    }
    return solutions;
  });
}
