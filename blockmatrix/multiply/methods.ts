import { MethodTable } from '../method-table.ts';
import type { Packed } from '../packed/pattern.ts';
import { gustavson } from './gustavson.ts';

/** A·B, where A's columns are cut like B's rows. It has a block wherever two blocks meet, even if they cancel. */
export type Multiply = (a: Packed, b: Packed) => Packed;

export const MULTIPLY = new MethodTable<Multiply, [a: Packed, b: Packed]>(
  'a product on the CPU',
  { gustavson },
  () => 'gustavson',
);
