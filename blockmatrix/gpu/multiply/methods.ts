import { MethodTable } from '../../method-table.ts';
import type { Packed } from '../../packed/pattern.ts';
import { binnedHash } from './binned-hash.ts';
import { chunked } from './chunked.ts';
import { esc } from './esc.ts';
import { growing } from './growing.ts';
import { mergePath } from './merge-path.ts';
import type { GpuMultiply } from './product.ts';
import { tiles } from './tiles.ts';

/** `auto` is `esc`, the one method that works on whole blocks. The methods have not been raced on a real GPU. */
export const GPU_MULTIPLY = new MethodTable<GpuMultiply, [a: Packed, b: Packed]>(
  'a product on the GPU',
  { esc, 'merge-path': mergePath, tiles, chunked, growing, 'binned-hash': binnedHash },
  () => 'esc',
);
