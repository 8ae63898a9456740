/** The primitives on arrays of the caller's: checks, upload, and reading back. */

import { arithmeticFor, readReals, uploadReals } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuContext } from '../../blockmatrix/gpu/context.ts';
import { runJob, type Job } from '../../blockmatrix/gpu/job.ts';
import { largestMagnitude, scaleFor } from '../../blockmatrix/gpu/scaling.ts';
import { scan } from '../../blockmatrix/gpu/scan.ts';
import { gather, segmentedOrder, segmentedReduce } from '../../blockmatrix/gpu/segments.ts';
import type { GpuArray } from '../../blockmatrix/gpu/shader.ts';
import { sort, type BitRange, type Pairs } from '../../blockmatrix/gpu/sort.ts';

/** Unsigned keys of 32 or 64 bits. */
export type Keys = Uint32Array | BigUint64Array;

/** What to sort by. */
export interface SortOptions {
  /** The bits of a key that count, from `begin` up to but without `end`. Bit 0 is the lowest. All unless given. */
  readonly bits?: readonly [begin: number, end: number];
  /** Sorts each segment on its own. Segment `s` goes from `segments[s]` up to `segments[s + 1]`. */
  readonly segments?: ArrayLike<number>;
}

/** What `reduce` takes. Doubles go through two-float arithmetic, and sums of integers wrap at 2³². */
export type Reducible = Uint32Array | Float32Array | Float64Array;

/** How `reduce` combines the elements of a segment. */
export type Reduction = 'sum' | 'min' | 'max';

const COMBINATIONS = { sum: 'add(a, b)', min: 'select(a, b, less(b, a))', max: 'select(a, b, less(a, b))' };

const INTEGER_CODE = /* wgsl */ `
  alias Real = u32;
  fn add(a: u32, b: u32) -> u32 { return a + b; }
  fn less(a: u32, b: u32) -> bool { return a < b; }`;

export async function scanArray(context: GpuContext, values: Uint32Array): Promise<Uint32Array> {
  checkKind('values', values, Uint32Array);
  const padded = new Uint32Array(values.length + 1);
  padded.set(values);
  return runJob(context, async (job) => {
    const sums = job.upload('u32', padded);
    scan(job, sums);
    return new Uint32Array(await job.read(sums));
  });
}

/** Without values, those of the result are empty. */
export async function sortArrays<Sorted extends Keys>(
  context: GpuContext,
  keys: Sorted,
  values: Uint32Array | undefined,
  { bits = [0, 8 * keys.BYTES_PER_ELEMENT], segments }: SortOptions,
): Promise<{ keys: Sorted; values: Uint32Array }> {
  checkKind('keys', keys, Uint32Array, BigUint64Array);
  checkBits(bits, 8 * keys.BYTES_PER_ELEMENT);
  if (values) checkKind('values', values, Uint32Array);
  if (values && values.length !== keys.length)
    throw new RangeError(`There are ${values.length} values for ${keys.length} keys.`);
  const isShort = keys instanceof Uint32Array;
  return runJob(context, async (job) => {
    const pairs = { keys: job.upload(isShort ? 'u32' : 'vec2u', keys), values: values && job.upload('u32', values) };
    const sorted = segments
      ? sortSegments(job, pairs, uploadSegments(job, segments, keys.length), bits)
      : sort(job, pairs, bits);
    const bytes = await job.read(sorted.keys);
    return {
      keys: (isShort ? new Uint32Array(bytes) : new BigUint64Array(bytes)) as Sorted,
      values: sorted.values ? new Uint32Array(await job.read(sorted.values)) : new Uint32Array(0),
    };
  });
}

export async function reduceArray(
  context: GpuContext,
  values: Reducible,
  segments: ArrayLike<number>,
  reduction: Reduction,
): Promise<Reducible> {
  checkKind('values', values, Uint32Array, Float32Array, Float64Array);
  if (!Object.hasOwn(COMBINATIONS, reduction))
    throw new RangeError(`There is no reduction "${reduction}". Use sum, min or max.`);
  const combine = `fn combine(a: Real, b: Real) -> Real { return ${COMBINATIONS[reduction]}; }`;
  return runJob(context, async (job) => {
    const starts = uploadSegments(job, segments, values.length);
    const reduce = (array: GpuArray, code: string) => segmentedReduce(job, array, starts, code + combine);
    if (values instanceof Uint32Array)
      return new Uint32Array(await job.read(reduce(job.upload('u32', values), INTEGER_CODE)));

    const arithmetic = await arithmeticFor(context, values instanceof Float32Array ? 'f32' : 'two-float');
    const { scaled, roots } = scaleSegments(values, segments);
    const results = await readReals(job, reduce(uploadReals(job, arithmetic, scaled), arithmetic.code));
    const unscaled = results.map((result, segment) => result / roots[segment] / roots[segment]);
    return values instanceof Float32Array ? new Float32Array(unscaled) : unscaled;
  });
}

function sortSegments(job: Job, { keys, values }: Pairs, starts: GpuArray, bits: BitRange): Pairs {
  const { order } = segmentedOrder(job, keys, starts, bits);
  return { keys: gather(job, keys, order), values: values && gather(job, values, order) };
}

function scaleSegments(values: ArrayLike<number>, segments: ArrayLike<number>) {
  const scaled = Float64Array.from(values);
  const roots = new Float64Array(segments.length - 1);
  for (let segment = 0; segment < roots.length; segment++) {
    const root = (roots[segment] = scaleFor(largestMagnitude(scaled, segments[segment], segments[segment + 1])));
    for (let at = segments[segment]; at < segments[segment + 1]; at++) scaled[at] *= root * root;
  }
  return { scaled, roots };
}

function uploadSegments(job: Job, segments: ArrayLike<number>, length: number): GpuArray {
  if (segments[0] !== 0 || segments[segments.length - 1] !== length) {
    throw new RangeError(`The segments' boundaries must start at 0 and end at the length, ${length}.`);
  }
  for (let at = 1; at < segments.length; at++) {
    if (Number.isInteger(segments[at]) && segments[at] >= segments[at - 1]) continue;
    throw new RangeError(`Segment ${at - 1} goes from ${segments[at - 1]} to ${segments[at]}.`);
  }
  return job.upload('u32', Uint32Array.from(segments));
}

function checkBits([begin, end]: BitRange, width: number): void {
  if (Number.isInteger(begin) && Number.isInteger(end) && begin >= 0 && begin <= end && end <= width) return;
  throw new RangeError(`Keys of ${width} bits have no range from ${begin} to ${end}.`);
}

function checkKind(what: string, array: unknown, ...kinds: (new () => unknown)[]): void {
  if (kinds.some((kind) => array instanceof kind)) return;
  throw new TypeError(`The ${what} must be a ${kinds.map(({ name }) => name).join(' or a ')}.`);
}
