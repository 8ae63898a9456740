/** The block ESC product: expand, sort and compress the structure, and then sum each block's terms. */

import { Pattern, type Packed } from '../../packed/pattern.ts';
import { readReals, uploadReals, type Arithmetic } from '../arithmetic.ts';
import type { GpuContext } from '../context.ts';
import { runJob, type Job } from '../job.ts';
import { ELEMENT_BYTES, type GpuArray } from '../shader.ts';
import { sortedStructure, uploadLeft } from './esc-structure.ts';
import { planSlice, shapesOf, sumTerms, type SlicePlan } from './esc-values.ts';
import { sliceColumns } from './slices.ts';

/** The sorted structure of a product, kept on the device. New values cost one dispatch a slice. */
export interface EscPlan {
  readonly pattern: Pattern;
  readonly slices: readonly SlicePlan[];
}

/** A·B once. Only one slice is on the device at a time. */
export function esc(context: GpuContext, a: Packed, b: Packed, arithmetic: Arithmetic): Promise<Packed> {
  return runJob(context, async (outer) => {
    const left = uploadReals(outer, arithmetic, a.values);
    const parts: Float64Array[] = [];
    const pattern = await forEachSlice(context, a.pattern, b.pattern, arithmetic, false, async (job, slice) => {
      parts.push(await readReals(job, sliceValues(job, slice, arithmetic, left, b.values)));
    });
    return { pattern, values: joined(parts, pattern.valueCount) };
  });
}

/** A plan for this or a narrower arithmetic. With `lower`, it makes only the blocks on and below the diagonal. */
export async function planEsc(
  context: GpuContext,
  a: Pattern,
  b: Pattern,
  arithmetic: Arithmetic,
  lower = false,
): Promise<EscPlan> {
  const slices: SlicePlan[] = [];
  const pattern = await forEachSlice(context, a, b, arithmetic, lower, (job, slice) => {
    for (const array of Object.values(slice.arrays)) job.keep(array);
    slices.push(slice);
  });
  return { pattern, slices };
}

/** The planned product of operands with the planned patterns. */
export function runEsc(
  context: GpuContext,
  plan: EscPlan,
  a: Packed,
  b: Packed,
  arithmetic: Arithmetic,
): Promise<Packed> {
  return runJob(context, async (outer) => {
    const left = uploadReals(outer, arithmetic, a.values);
    const parts = [];
    for (const slice of plan.slices) {
      parts.push(await runJob(context, (job) => readReals(job, sliceValues(job, slice, arithmetic, left, b.values))));
    }
    return { pattern: plan.pattern, values: joined(parts, plan.pattern.valueCount) };
  });
}

/** One slice's values, left on the device, from A's values there and all of B's here. */
export function sliceValues(
  job: Job,
  slice: SlicePlan,
  arithmetic: Arithmetic,
  left: GpuArray,
  right: Float64Array,
): GpuArray {
  return sumTerms(job, slice, arithmetic, left, uploadReals(job, arithmetic, right.subarray(...slice.rightValues)));
}

/** Plans each slice in a job of its own, and returns the pattern of the whole product. */
function forEachSlice(
  context: GpuContext,
  a: Pattern,
  b: Pattern,
  arithmetic: Arithmetic,
  lower: boolean,
  use: (job: Job, slice: SlicePlan) => Promise<void> | void,
): Promise<Pattern> {
  const slices = sliceColumns(a, b, context.sliceBytes, {
    termBytes: ELEMENT_BYTES.vec2u,
    valueBytes: arithmetic.bytes,
  });
  const shapes = shapesOf(a, b);
  return runJob(context, async (outer) => {
    const left = uploadLeft(outer, a);
    const places: Int32Array[] = [];
    for (const slice of slices) {
      await runJob(context, async (job) => {
        const structure = await sortedStructure(job, left, b, slice, lower);
        places.push(structure.places);
        await use(job, planSlice(job, a.rows, b, slice, structure, shapes));
      });
    }
    return patternOf(a, b, places);
  });
}

function patternOf({ rows }: Pattern, { columns }: Pattern, placesBySlice: readonly Int32Array[]): Pattern {
  const start = new Int32Array(columns.count + 1);
  const blockRows = new Int32Array(placesBySlice.reduce((count, places) => count + places.length / 2, 0));
  let entry = 0;
  for (const places of placesBySlice) {
    for (let at = 0; at < places.length; at += 2) {
      blockRows[entry++] = places[at];
      start[places[at + 1] + 1]++;
    }
  }
  for (let column = 0; column < columns.count; column++) start[column + 1] += start[column];
  return new Pattern(rows, columns, start, blockRows);
}

function joined(parts: readonly Float64Array[], length: number): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(length);
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
