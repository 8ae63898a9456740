import type { Format } from '../../blockmatrix/formats/format.ts';
import { noTransposedProduct, SPMV } from '../../blockmatrix/formats/methods.ts';
import { checkVector } from '../../blockmatrix/packed/align.ts';
import type { Pattern } from '../../blockmatrix/packed/pattern.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Matrix, type MethodOptions } from './matrix.ts';

/** A matrix laid out once for many products with vectors. */
export class Operator {
  /** The name of the layout. */
  readonly method: string;
  /** What its values and indices take. */
  readonly bytes: number;
  private readonly pattern: Pattern;
  private readonly format: Format;

  constructor(matrix: Matrix, options: MethodOptions = {}) {
    const { name, method } = SPMV.choose(options.method, matrix.packed);
    this.pattern = matrix.packed.pattern;
    this.format = method(matrix.packed, new Arena());
    this.method = name;
    this.bytes = this.format.bytes;
  }

  /** The matrix times `x`, in `y` if that is given. */
  multiply(x: ArrayLike<number>, y: Float64Array = new Float64Array(this.pattern.rows.length)): Float64Array {
    const { pattern } = this;
    checkVector(x, pattern.columns.length, pattern);
    checkVector(y, pattern.rows.length, pattern);
    this.format.multiplyInto(y, x);
    return y;
  }

  /** The transpose times `x`, from the same arrays. Only the layout `gcsb` has this. */
  multiplyTransposed(
    x: ArrayLike<number>,
    y: Float64Array = new Float64Array(this.pattern.columns.length),
  ): Float64Array {
    const { pattern, format } = this;
    if (!format.multiplyTransposedInto) throw noTransposedProduct(this.method);
    checkVector(x, pattern.rows.length, pattern);
    checkVector(y, pattern.columns.length, pattern);
    format.multiplyTransposedInto(y, x);
    return y;
  }

  /** The layout's entries as a matrix again, cut as the first one was. Blocks of zeros may be gone. */
  toMatrix(): Matrix {
    return Matrix.of(this.format.toPacked());
  }
}
