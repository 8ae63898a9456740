/** Scalar operands on the device, slice by slice, and the WGSL that reads them. */

import type { Tally } from '../../multiply/tally.ts';
import { evenLayout, Pattern, type Packed } from '../../packed/pattern.ts';
import { uploadReals, type Arithmetic } from '../arithmetic.ts';
import { runJob, type Job } from '../job.ts';
import type { GpuArray } from '../shader.ts';
import type { GpuMultiply } from './product.ts';
import { emptyColumns, onScalars, type Columns } from './scalars.ts';
import { sliceColumns, type Slice } from './slices.ts';

/** A, and a slice of B that makes at least one term. */
export interface Operands {
  readonly a: Pattern;
  readonly b: Pattern;
  readonly terms: number;
  /** By their names in `PATTERN_CODE`. */
  readonly patterns: { readonly left: GpuArray; readonly right: GpuArray };
  readonly values: { readonly leftValues: GpuArray; readonly rightValues: GpuArray };
  /** The parameters of `PATTERN_CODE`. */
  readonly sizes: { readonly leftEntries: number; readonly rightEntries: number; readonly columns: number };
  readonly arithmetic: Arithmetic;
  readonly tally: Tally | undefined;
}

/** A pattern is one array, to spare bindings: each entry's row, and then where each column starts. */
export const PATTERN_CODE = /* wgsl */ `
  struct Range { begin: u32, end: u32 }

  // The entries of a column of B.
  fn entriesOf(column: u32) -> Range {
    return Range(right[p.rightEntries + column], right[p.rightEntries + column + 1]);
  }

  // The entries of A that an entry of B meets.
  fn listOf(entry: u32) -> Range {
    let at = p.leftEntries + right[entry];
    return Range(left[at], left[at + 1]);
  }

  // The part of that list from a row on.
  fn listFrom(entry: u32, row: u32) -> Range {
    var list = listOf(entry);
    for (var high = list.end; list.begin < high;) {
      let middle = (list.begin + high) / 2;
      if (left[middle] < row) { list.begin = middle + 1; } else { high = middle; }
    }
    return list;
  }

  const NO_ROW = 0xffffffffu;`;

/** For `segmentSearchCode`, to find the column of an entry of B. */
export const COLUMN_START = 'right[p.rightEntries + at]';

/** A method that takes one slice at a time. `termBytes` is what its largest array takes for each term. */
export function bySlices(termBytes: number, multiply: (job: Job, operands: Operands) => Promise<Columns>): GpuMultiply {
  return onScalars(async (outer, a, b, arithmetic, tally) => {
    const { context } = outer;
    const [left, leftValues] = [uploadPattern(outer, a.pattern), uploadReals(outer, arithmetic, a.values)];
    const multiplySlice = (job: Job, { pattern, values }: Packed, terms: number) =>
      multiply(job, {
        a: a.pattern,
        b: pattern,
        terms,
        patterns: { left, right: uploadPattern(job, pattern) },
        values: { leftValues, rightValues: uploadReals(job, arithmetic, values) },
        sizes: { leftEntries: a.values.length, rightEntries: values.length, columns: pattern.columns.count },
        arithmetic,
        tally,
      });
    const parts = [];
    const costs = { termBytes, valueBytes: arithmetic.bytes };
    for (const slice of sliceColumns(a.pattern, b.pattern, context.sliceBytes, costs)) {
      tally?.('slice', 1);
      if (slice.terms === 0) parts.push(emptyColumns(slice.end - slice.first));
      else parts.push(await runJob(context, (job) => multiplySlice(job, columnsOf(b, slice), slice.terms)));
    }
    return parts;
  });
}

/** For each entry of B, the number of terms before its own, and then the total. */
export function termStarts(a: Pattern, b: Pattern): Int32Array {
  const starts = new Int32Array(b.blockCount + 1);
  b.blockRows.forEach((inner, entry) => (starts[entry + 1] = starts[entry] + a.start[inner + 1] - a.start[inner]));
  return starts;
}

export function uploadPattern(job: Job, { blockRows, start }: Pattern): GpuArray {
  const words = new Int32Array(blockRows.length + start.length);
  words.set(blockRows);
  words.set(start, blockRows.length);
  return job.upload('u32', words);
}

/** A slice of a pattern of scalars. */
export function patternSlice({ rows, start, blockRows }: Pattern, { first, end }: Slice): Pattern {
  const starts = start.slice(first, end + 1).map((entry) => entry - start[first]);
  return new Pattern(rows, evenLayout(end - first, 1), starts, blockRows.subarray(start[first], start[end]));
}

function columnsOf({ pattern, values }: Packed, slice: Slice): Packed {
  const { start } = pattern;
  return { pattern: patternSlice(pattern, slice), values: values.subarray(start[slice.first], start[slice.end]) };
}
