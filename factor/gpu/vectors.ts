import { uploadReals, type Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import type { Job } from '../../blockmatrix/gpu/job.ts';
import { LANES, type Dispatch, type GpuArray } from '../../blockmatrix/gpu/shader.ts';

/** Steps between two looks at the progress, since reading back stalls the device. */
export const BATCH = 8;
/** Terms of a dot product that one thread adds up. */
const TERMS = LANES;

const PARTIAL_SUMS = /* wgsl */ `
  let first = (thread / p.parts) * p.length;
  var sum = Real();
  for (var at = thread % p.parts; at < p.length; at += p.parts) { sum = add(sum, mul(many[first + at], one[at])); }
  partials[thread] = sum;`;

const TOTALS = /* wgsl */ `
  var sum = Real();
  for (var part = 0u; part < p.parts; part++) { sum = add(sum, partials[thread * p.parts + part]); }
  results[p.first + thread] = sum;`;

/** Vectors of one length on the device, which last as long as the job. Scalars stay on the device too. */
export class Vectors {
  readonly job: Job;
  readonly arithmetic: Arithmetic;
  readonly length: number;
  private partials: GpuArray;

  constructor(job: Job, arithmetic: Arithmetic, length: number) {
    this.job = job;
    this.arithmetic = arithmetic;
    this.length = length;
    this.partials = this.zeros(0);
  }

  zeros(length = this.length): GpuArray {
    return this.job.array(this.arithmetic.type, length);
  }

  upload(values: Float64Array): GpuArray {
    return uploadReals(this.job, this.arithmetic, values);
  }

  /** Runs a shader with one thread an element, or with so many `threads`. It sees the length as `p.length`. */
  each(shader: Omit<Dispatch, 'declarations'>, threads = this.length): void {
    const parameters = { ...shader.parameters, length: this.length };
    this.job.dispatch({ ...shader, threads, parameters, declarations: this.arithmetic.code });
  }

  /** The dot products of `one` with the first `count` vectors in `many`, into `results` from `first` on. */
  dots(results: GpuArray, first: number, one: GpuArray, many = one, count = 1): void {
    const parts = Math.ceil(this.length / TERMS);
    if (this.partials.length < count * parts) this.partials = this.zeros(2 * count * parts);
    const { partials } = this;
    const parameters = { parts, first };
    this.each(
      { name: 'partial sums', parameters, read: { one, many }, write: { partials }, body: PARTIAL_SUMS },
      count * parts,
    );
    this.each({ name: 'dot products', parameters, read: { partials }, write: { results }, body: TOTALS }, count);
  }
}
