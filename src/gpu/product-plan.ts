import { ShapeError } from '../../blockmatrix/errors.ts';
import type { Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { planEsc, runEsc } from '../../blockmatrix/gpu/multiply/esc.ts';
import { withScaling } from '../../blockmatrix/gpu/scaling.ts';
import { alignForProduct } from '../../blockmatrix/packed/align.ts';
import { Matrix } from '../matrix/matrix.ts';

/** The sorted structure of a product, kept on the device. */
export interface ProductPlan {
  /** Into how many ranges of columns the product was cut to fit the device's buffers. Each costs one dispatch. */
  readonly slices: number;
  /** The product of operands with the planned blocks and any values. */
  multiply(a: Matrix, b: Matrix): Promise<Matrix>;
}

export async function planProduct(
  context: GpuContext,
  left: Matrix,
  right: Matrix,
  arithmetic: Arithmetic,
): Promise<ProductPlan> {
  const patterns = alignForProduct(left.packed, right.packed).map(({ pattern }) => pattern);
  const plan = await planEsc(context, patterns[0], patterns[1], arithmetic);
  return {
    slices: plan.slices.length,
    async multiply(a, b) {
      const operands = alignForProduct(a.packed, b.packed);
      const other = operands.findIndex(({ pattern }, at) => !pattern.equals(patterns[at]));
      if (other >= 0)
        throw new ShapeError(`The ${['first', 'second'][other]} operand has other blocks than were planned for.`);
      return Matrix.of(await withScaling(...operands, (...scaled) => runEsc(context, plan, ...scaled, arithmetic)));
    },
  };
}
