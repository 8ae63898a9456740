import { MethodTable } from '../../method-table.ts';
import type { Tally } from '../../multiply/tally.ts';
import type { Packed } from '../../packed/pattern.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { GpuContext } from '../context.ts';
import { binnedHash } from './binned-hash.ts';
import { chunked } from './chunked.ts';
import { esc } from './esc.ts';
import { growing } from './growing.ts';
import { mergePath } from './merge-path.ts';
import { tiles } from './tiles.ts';

/** A·B, where A's columns are cut like B's rows, and both have been scaled into the range of f32. */
export type GpuMultiply = (
  context: GpuContext,
  a: Packed,
  b: Packed,
  arithmetic: Arithmetic,
  tally?: Tally,
) => Promise<Packed>;

/** `auto` is `esc`, the one method that works on whole blocks. The methods have not been raced on a real GPU. */
export const GPU_MULTIPLY = new MethodTable<GpuMultiply, [a: Packed, b: Packed]>(
  'a product on the GPU',
  { esc, 'merge-path': mergePath, tiles, chunked, growing, 'binned-hash': binnedHash },
  () => 'esc',
);
