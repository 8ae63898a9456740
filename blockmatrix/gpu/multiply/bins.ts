/** Sorts the columns of a product into bins, each of which one kernel takes. */

import type { Analysis } from '../../multiply/analysis.ts';
import type { Job } from '../job.ts';
import type { GpuArray } from '../shader.ts';
import type { Operands } from './operands.ts';

/** The WGSL that reads a bin's `members`: a column, its lowest and highest row, and its first entry in the product. */
export const MEMBER_CODE = /* wgsl */ `
  struct Member { column: u32, lowest: u32, highest: u32, start: u32 }
  fn memberAt(at: u32) -> Member { return Member(members[at].x, members[at].y, members[at].z, members[at].w); }`;

/** A way to count the rows of a bin's columns, and one to write their entries. */
export type Count = (job: Job, operands: Operands, members: GpuArray, counts: GpuArray) => void;
export type Sum = (job: Job, operands: Operands, members: GpuArray, product: Product) => void;
export type Product = Record<'rows' | 'values', GpuArray>;

export interface Bin<Kernel> {
  readonly name: string;
  readonly kernel: Kernel;
  takes(column: number): boolean;
}

/** The `members` of each bin that has any. A column goes to the first bin that takes it, if any does, in order. */
export function fillBins<Kernel>(
  job: Job,
  { tally }: Operands,
  { terms, lowest, spans }: Analysis,
  bins: readonly Bin<Kernel>[],
  start?: Int32Array,
): { kernel: Kernel; members: GpuArray }[] {
  const lists = bins.map((): number[] => []);
  for (let column = 0; column < terms.length; column++) {
    const list = terms[column] > 0 ? lists[bins.findIndex((bin) => bin.takes(column))] : undefined;
    list?.push(column, lowest[column], lowest[column] + spans[column] - 1, start?.[column] ?? 0);
  }
  return bins.flatMap(({ name, kernel }, at) => {
    tally?.(name, lists[at].length / 4);
    return lists[at].length > 0 ? [{ kernel, members: job.upload('vec4u', Uint32Array.from(lists[at])) }] : [];
  });
}
