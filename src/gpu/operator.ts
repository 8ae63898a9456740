import { noTransposedProduct } from '../../blockmatrix/formats/methods.ts';
import { readReals, uploadReals, type Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import type { GpuFormat } from '../../blockmatrix/gpu/formats/format.ts';
import { GPU_SPMV } from '../../blockmatrix/gpu/formats/methods.ts';
import { runJob } from '../../blockmatrix/gpu/job.ts';
import { largestMagnitude, scaled, scaleFor, scalesOf } from '../../blockmatrix/gpu/scaling.ts';
import { checkVector } from '../../blockmatrix/packed/align.ts';
import type { Packed } from '../../blockmatrix/packed/pattern.ts';

/** A matrix laid out on the device for many products with vectors. */
export interface GpuOperator {
  /** The name of the layout. */
  readonly method: string;
  /** What its values and indices take. */
  readonly bytes: number;
  /** The matrix times `x`. */
  multiply(x: ArrayLike<number>): Promise<Float64Array>;
  /** The transpose times `x`, from the same arrays. Only the layout `gcsb` has this. */
  multiplyTransposed(x: ArrayLike<number>): Promise<Float64Array>;
}

export async function makeOperator(
  context: GpuContext,
  matrix: Packed,
  arithmetic: Arithmetic,
  asked?: string,
): Promise<GpuOperator> {
  const { pattern } = matrix;
  const { name, method } = GPU_SPMV.choose(asked, matrix);
  const rows = scalesOf(matrix, 'rows');
  const format = await runJob(context, (job) => method(job, scaled(matrix, { rows }), arithmetic));

  /** Scales x for the device. The result is still too large by the square of `root`. */
  async function apply(multiplyInto: GpuFormat['multiplyInto'], x: Float64Array, length: number) {
    const root = scaleFor(largestMagnitude(x));
    const y = await runJob(context, (job) => {
      const product = job.array(arithmetic.type, length);
      const within = x.map((value) => value * root * root);
      multiplyInto(job, product, uploadReals(job, arithmetic, within));
      return readReals(job, product);
    });
    return { y, root };
  }

  return {
    method: name,
    bytes: format.bytes,
    async multiply(x) {
      checkVector(x, pattern.columns.length, pattern);
      const { y, root } = await apply(format.multiplyInto, Float64Array.from(x), rows.length);
      return y.map((value, row) => value / (rows[row] * root) / (rows[row] * root));
    },
    async multiplyTransposed(x) {
      if (!format.multiplyTransposedInto) throw noTransposedProduct(name);
      checkVector(x, rows.length, pattern);
      const unscaled = rows.map((own, row) => x[row] / own / own);
      const { y, root } = await apply(format.multiplyTransposedInto, unscaled, pattern.columns.length);
      return y.map((value) => value / root / root);
    },
  };
}
