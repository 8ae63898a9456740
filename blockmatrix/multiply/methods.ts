import { MethodTable } from '../method-table.ts';
import type { Packed } from '../packed/pattern.ts';
import { gustavson } from './gustavson.ts';
import { hash, hashVector } from './hash.ts';
import { heap } from './heap.ts';
import { hybrid } from './hybrid.ts';
import { pickProduct } from './pick.ts';
import { rowMerge } from './row-merge.ts';
import type { Tally } from './tally.ts';

/** A·B, where A's columns are cut like B's rows. It has a block wherever two blocks meet, even if they cancel. */
export type Multiply = (a: Packed, b: Packed, tally?: Tally) => Packed;

export const MULTIPLY = new MethodTable<Multiply, [a: Packed, b: Packed]>(
  'a product on the CPU',
  { gustavson, hash, 'hash-vector': hashVector, heap, 'row-merge': rowMerge, hybrid },
  pickProduct,
);
