/** Brings together the items that fall on one place of the product. */

import { readReals, type Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { gather, segmentedReduce } from '../segments.ts';
import type { GpuArray } from '../shader.ts';
import { bitsBelow, sort } from '../sort.ts';
import { compress } from './esc-structure.ts';
import { accumulate, type Columns } from './scalars.ts';

/** Each item's row and column. */
export interface Places {
  readonly rows: GpuArray;
  readonly columns: GpuArray;
}

export function newPlaces(job: Job, count: number): Places {
  return { rows: job.array('u32', count), columns: job.array('u32', count) };
}

/** 0, 1, 2 and so on. */
export function identity(job: Job, count: number): GpuArray {
  const order = job.array('u32', count);
  job.dispatch({ name: 'number', threads: count, write: { order }, body: 'order[thread] = thread;' });
  return order;
}

/** The stable order by column and then by row, in a matrix of so many rows and columns. */
export function orderByPlace(job: Job, { rows, columns }: Places, rowCount: number, columnCount: number): GpuArray {
  const sortBy = (keys: GpuArray, bound: number, order: GpuArray) =>
    sort(job, { keys: gather(job, keys, order), values: order }, bitsBelow(bound)).values;
  return sortBy(columns, columnCount, sortBy(rows, rowCount, identity(job, rows.length)));
}

/** Where the run of each distinct place starts in an order that sorts them, and those places' pattern. */
export async function distinctPlaces(job: Job, { rows, columns }: Places, order: GpuArray, columnCount: number) {
  const { runs, places } = await compress(job, gather(job, rows, order), gather(job, columns, order), 0);
  const [counts, distinctRows] = [new Int32Array(columnCount + 1), new Int32Array(places.length / 2)];
  for (let at = 0; at < distinctRows.length; at++) {
    distinctRows[at] = places[2 * at];
    counts[places[2 * at + 1] + 1]++;
  }
  return { runs, start: accumulate(counts), rows: distinctRows };
}

/** The columns whose entries are the sums of the `values` at each place. */
export async function sumByPlace(
  job: Job,
  items: Places & { readonly values: GpuArray },
  order: GpuArray,
  columnCount: number,
  arithmetic: Arithmetic,
): Promise<Columns> {
  const { runs, start, rows } = await distinctPlaces(job, items, order, columnCount);
  const combine = `${arithmetic.code} fn combine(a: Real, b: Real) -> Real { return add(a, b); }`;
  const sums = segmentedReduce(job, gather(job, items.values, order), runs, combine);
  return { start, rows, values: await readReals(job, sums) };
}
