import { GPU_ADD } from '../../blockmatrix/add-methods.ts';
import { arithmeticFor, type Precision } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { GPU_MULTIPLY } from '../../blockmatrix/gpu/multiply/methods.ts';
import { openContext, type GpuOptions } from '../../blockmatrix/gpu/open.ts';
import { withScaling } from '../../blockmatrix/gpu/scaling.ts';
import { alignForProduct, alignForSum, checkSystem } from '../../blockmatrix/packed/align.ts';
import { solveOnGpu } from '../../factor/gpu/methods.ts';
import { convergedOrThrow, type SolveOptions } from '../../factor/systems/solution.ts';
import { Matrix, type MethodOptions } from '../matrix/matrix.ts';
import { makeOperator, type GpuOperator } from './operator.ts';
import {
  reduceArray,
  scanArray,
  sortArrays,
  type Keys,
  type Reducible,
  type Reduction,
  type SortOptions,
} from './primitives.ts';
import { planProduct, type ProductPlan } from './product-plan.ts';

/** Chooses the arithmetic on the device. */
export interface PrecisionOptions {
  /** `two-float` unless given. */
  readonly precision?: Precision;
}

/**
 * Sparse algebra and its primitives on a WebGPU device. Calls may overlap, leave their arguments as they are, and
 * repeat bit for bit. Whatever goes wrong with the device is a `GpuError`.
 */
export class Gpu {
  /** @internal */
  readonly context: GpuContext;

  private constructor(context: GpuContext) {
    this.context = context;
  }

  /** On the given device, or else on the browser's WebGPU, or else on that of the optional package `webgpu`. */
  static async open(options?: GpuOptions): Promise<Gpu> {
    return new Gpu(await openContext(options));
  }

  /** Its `destroy` frees everything at once, without waiting for the collector. */
  get device(): GPUDevice {
    return this.context.device;
  }

  /** Whether the kernels use subgroup operations. */
  get subgroups(): boolean {
    return this.context.subgroups;
  }

  /** For each element the sum of those before it, and then the total. Sums wrap at 2³². */
  scan(values: Uint32Array): Promise<Uint32Array> {
    return scanArray(this.context, values);
  }

  /** The keys in ascending order. Keys that are equal in the bits that count keep their order. */
  async sort<Sorted extends Keys>(keys: Sorted, options: SortOptions = {}): Promise<Sorted> {
    return (await sortArrays(this.context, keys, undefined, options)).keys;
  }

  /** As `sort`, with a value that moves with each key. */
  sortPairs<Sorted extends Keys>(
    keys: Sorted,
    values: Uint32Array,
    options: SortOptions = {},
  ): Promise<{ keys: Sorted; values: Uint32Array }> {
    return sortArrays(this.context, keys, values, options);
  }

  /** One result for each segment, which goes from `segments[s]` up to `segments[s + 1]`. An empty one gives 0. */
  reduce<Values extends Reducible>(
    values: Values,
    segments: ArrayLike<number>,
    reduction: Reduction = 'sum',
  ): Promise<Values> {
    return reduceArray(this.context, values, segments, reduction) as Promise<Values>;
  }

  /** a + b. */
  async add(a: Matrix, b: Matrix, options: MethodOptions & PrecisionOptions = {}): Promise<Matrix> {
    const operands = alignForSum(a.packed, b.packed);
    const { method } = GPU_ADD.choose(options.method);
    return Matrix.of(await method(this.context, ...operands, await arithmeticFor(this.context, options.precision)));
  }

  /** a·b. */
  async multiply(a: Matrix, b: Matrix, options: MethodOptions & PrecisionOptions = {}): Promise<Matrix> {
    const operands = alignForProduct(a.packed, b.packed);
    const { method } = GPU_MULTIPLY.choose(options.method, ...operands);
    const arithmetic = await arithmeticFor(this.context, options.precision);
    return Matrix.of(await withScaling(...operands, (...scaled) => method(this.context, ...scaled, arithmetic)));
  }

  /** Works out the structure of a·b once, for products of other values in the same blocks. */
  async planProduct(a: Matrix, b: Matrix, { precision }: PrecisionOptions = {}): Promise<ProductPlan> {
    return planProduct(this.context, a, b, await arithmeticFor(this.context, precision));
  }

  /** Uploads a matrix for products with vectors. */
  async operator(matrix: Matrix, { method, precision }: MethodOptions & PrecisionOptions = {}): Promise<GpuOperator> {
    return makeOperator(this.context, matrix.packed, await arithmeticFor(this.context, precision), method);
  }

  /** The x with matrix·x = b, refined in f64 whatever the precision on the device. */
  async solve(
    matrix: Matrix,
    b: ArrayLike<number>,
    options: SolveOptions & PrecisionOptions = {},
  ): Promise<Float64Array> {
    const { packed } = matrix;
    checkSystem(packed, b);
    const { solutions } = await solveOnGpu(this.context, packed, [Float64Array.from(b)], options);
    return convergedOrThrow(solutions[0]);
  }
}
