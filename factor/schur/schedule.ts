import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Source from './assembly/schedule.ts';
import type { Partition } from './partition.ts';
import { schurPasses } from './passes.ts';
import { inArenaOf, type BlockPattern } from './pattern.ts';

/** Where the terms of the Schur complement S = A − W·D⁻¹·Wᵀ go. */
export interface Schedule extends Copied<Source.Schedule> {
  readonly reduced: BlockPattern;
}

/** O(pairs + blocks). */
export function schedule(partition: Partition): Schedule {
  const { pattern, pairCount } = partition;
  const terms = inArenaOf(pattern, (arena) => {
    arena.reserve(4 * pairCount, 'the schedule of its Schur complement');
    return schurPasses.schedule(arena, pattern, partition);
  });
  return { ...terms, reduced: { ...terms.reduced, arena: pattern.arena } };
}
