/** What the scalar layouts share on the device. */

import type { Encoding } from '../../formats/encoding.ts';
import { uploadReals, type Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { bytesOf, type GpuArray } from '../shader.ts';
import type { GpuFormat } from './format.ts';

/** `NO_ROW` and `NO_COLUMN`, as shaders see them. */
export const NONE = '0xffffffffu';

/** The encoding's arrays under their own names, to outlive the job. Short indices share a `u32`, the first lowest. */
export function uploadEncoding(job: Job, { values, indices }: Encoding, arithmetic: Arithmetic) {
  const read: Record<string, GpuArray> = { values: job.keep(uploadReals(job, arithmetic, values)) };
  for (const [name, array] of Object.entries(indices)) {
    const bytes = new Uint8Array(4 * Math.ceil(array.byteLength / 4));
    bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    read[name] = job.keep(job.upload('u32', bytes));
  }
  return { read, bytes: bytesOf(Object.values(read)) };
}

/** The arithmetic, and `addTerm(&sum, at, column)`, which adds `values[at]` times `x[column]`. */
export function termCode({ code }: Arithmetic): string {
  return /* wgsl */ `${code}
    fn addTerm(sum: ptr<function, Real>, at: u32, column: u32) { *sum = add(*sum, mul(values[at], x[column])); }`;
}

/** A layout whose product is one dispatch of independent threads, which write every row. */
export function singlePass(
  job: Job,
  encoding: Encoding,
  arithmetic: Arithmetic,
  shader: { name: string; threads: number; body: string; parameters?: Record<string, number> },
): GpuFormat {
  const { read, bytes } = uploadEncoding(job, encoding, arithmetic);
  const declarations = termCode(arithmetic);
  return {
    bytes,
    multiplyInto: (later, y, x) => later.dispatch({ ...shader, declarations, read: { ...read, x }, write: { y } }),
  };
}

export function clear(job: Job, y: GpuArray): void {
  job.dispatch({ name: 'clear', threads: y.length, write: { y }, body: `y[thread] = ${y.type}();` });
}

/** Work space for a product's dispatches. Those are sent together, so jobs that overlap can share it. */
export function workSpace(job: Job, { type }: Arithmetic, length: number): GpuArray {
  return job.keep(job.array(type, length));
}
