import type { Tally } from '../../multiply/tally.ts';
import type { Packed } from '../../packed/pattern.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { GpuContext } from '../context.ts';

/** A·B, where A's columns are cut like B's rows, and both have been scaled into the range of f32. */
export type GpuMultiply = (
  context: GpuContext,
  a: Packed,
  b: Packed,
  arithmetic: Arithmetic,
  tally?: Tally,
) => Promise<Packed>;
