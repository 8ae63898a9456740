/** What the methods for scalar matrices share: blocks are taken apart for them, and their slices are put together. */

import { evenLayout, Pattern, type Packed } from '../../packed/pattern.ts';
import type { Tally } from '../../multiply/tally.ts';
import type { Arithmetic } from '../arithmetic.ts';
import { runJob, type Job } from '../job.ts';
import type { GpuMultiply } from './product.ts';

/** Some consecutive columns of the product. */
export interface Columns {
  /** From 0 on, with one more for the end. */
  readonly start: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float64Array;
}

/** Takes operands of 1 × 1 blocks, and gives all of the product's columns in order, with the entries that cancel. */
type ScalarMultiply = (job: Job, a: Packed, b: Packed, arithmetic: Arithmetic, tally?: Tally) => Promise<Columns[]>;

export function onScalars(multiply: ScalarMultiply): GpuMultiply {
  return async (context, a, b, arithmetic, tally) => {
    const parts = await runJob(context, (job) => multiply(job, asScalars(a), asScalars(b), arithmetic, tally));
    const pattern = blockPattern(a.pattern, b.pattern, parts);
    const values = new Float64Array(pattern.valueCount);
    let [part, at] = [0, 0];
    forEachScalar(pattern, (place) => {
      while (at === parts[part].values.length) [part, at] = [part + 1, 0];
      values[place] = parts[part].values[at++];
    });
    return { pattern, values };
  };
}

export function emptyColumns(count: number): Columns {
  return { start: new Int32Array(count + 1), rows: new Int32Array(), values: new Float64Array() };
}

/** Keeps the zeros in the blocks, so that a product of such matrices is made of whole blocks again. */
function asScalars({ pattern, values: stored }: Packed): Packed {
  const [rows, columns] = [pattern.rows, pattern.columns].map(({ length }) => evenLayout(length, 1));
  const start = new Int32Array(columns.count + 1);
  const [scalarRows, values] = [new Int32Array(stored.length), new Float64Array(stored.length)];
  let to = 0;
  forEachScalar(pattern, (place, row, column) => {
    scalarRows[to] = row;
    values[to++] = stored[place];
    start[column + 1]++;
  });
  return { pattern: new Pattern(rows, columns, accumulate(start), scalarRows), values };
}

/** Turns counts, from the second element on, into starts. */
export function accumulate(counts: Int32Array): Int32Array {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
  return counts;
}

/** Reads each block column's rows off its first scalar column. */
function blockPattern({ rows }: Pattern, { columns }: Pattern, parts: readonly Columns[]): Pattern {
  const start = new Int32Array(columns.count + 1);
  const blockRows = new Int32Array(parts.reduce((count, part) => count + part.rows.length, 0));
  let [block, first, to] = [0, 0, 0];
  for (const part of parts) {
    const end = first + part.start.length - 1;
    for (; columns.start(block) < end; start[++block] = to) {
      const column = columns.start(block) - first;
      for (let at = part.start[column]; at < part.start[column + 1]; at += rows.size(blockRows[to++]))
        blockRows[to] = rows.blockOf(part.rows[at]);
    }
    first = end;
  }
  return new Pattern(rows, columns, start, blockRows.slice(0, to));
}

/** Column after column of scalars, each with its place in the values. */
function forEachScalar(pattern: Pattern, visit: (place: number, row: number, column: number) => void): void {
  const { rows, columns, start, blockRows, offsets } = pattern;
  for (let block = 0; block < columns.count; block++) {
    for (let within = 0; within < columns.size(block); within++) {
      for (let entry = start[block]; entry < start[block + 1]; entry++) {
        const [top, height] = [rows.start(blockRows[entry]), rows.size(blockRows[entry])];
        for (let row = 0; row < height; row++)
          visit(offsets[entry] + within * height + row, top + row, columns.start(block) + within);
      }
    }
  }
}
