import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/partition.ts';
import { schurPasses } from './passes.ts';
import { inArenaOf, type BlockPattern } from './pattern.ts';

export const NONE = -1;

/** A symmetric matrix as [A W; Wᵀ D], where D is block diagonal. */
export interface Partition extends Copied<Source.Partition> {
  readonly pattern: BlockPattern;
}

/** Splits a matrix at the nodes that are marked, of which no two may share a block. O(blocks). */
export function partition(pattern: BlockPattern, isPivot: Uint8Array): Partition {
  const parts = inArenaOf(pattern, (arena) => schurPasses.partition(arena, pattern, isPivot));
  if (parts.clash === NONE) return { ...parts, pattern };
  const [row, column] = [pattern.rows[parts.clash], pattern.columns[parts.clash]];
  throw new RangeError(`Blocks ${row} and ${column} are linked, so only one can be eliminated.`);
}
