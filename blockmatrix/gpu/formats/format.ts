import type { Packed } from '../../packed/pattern.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuArray } from '../shader.ts';

/** A matrix laid out on the device for products with vectors. */
export interface GpuFormat {
  /** What the values and the indices take. */
  readonly bytes: number;
  /** Dispatches y ← A·x, whatever y held. */
  multiplyInto(job: Job, y: GpuArray, x: GpuArray): void;
  /** Likewise y ← Aᵀ·x, where the layout serves both. */
  multiplyTransposedInto?(job: Job, y: GpuArray, x: GpuArray): void;
}

/** Uploads a matrix whose values are within the range of f32, into arrays that outlive the job. */
export type GpuLayOut = (job: Job, matrix: Packed, arithmetic: Arithmetic) => GpuFormat;
