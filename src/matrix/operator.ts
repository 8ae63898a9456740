import { SPMV, type Format } from '../../blockmatrix/formats/methods.ts';
import { checkVector } from '../../blockmatrix/packed/align.ts';
import type { Pattern } from '../../blockmatrix/packed/pattern.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { Matrix, MethodOptions } from './matrix.ts';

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
}
