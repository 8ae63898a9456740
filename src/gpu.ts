/** `blockslam/gpu`: sorting, sparse block algebra and optimization on WebGPU, in Node and in the browser alike. */

export { Gpu, type PrecisionOptions } from './gpu/gpu.ts';
export { optimizeOnGpu } from './gpu/optimize.ts';
export type { GpuOperator } from './gpu/operator.ts';
export type { Keys, Reducible, Reduction, SortOptions } from './gpu/primitives.ts';
export type { ProductPlan } from './gpu/product-plan.ts';
export type { Precision } from '../blockmatrix/gpu/arithmetic.ts';
export type { GpuOptions } from '../blockmatrix/gpu/open.ts';

export { GpuError } from '../blockmatrix/gpu/errors.ts';
