import { rigidSpace } from '../../graph/symmetry/traits.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';

/** In radians. A loop folds at π, and the rest is a margin for a twist that the sum round it understates. */
export const SAFE_TWIST = 1;

/** The largest angle between a rigid pose and itself in a clone. */
export function largestTurn(before: VertexStore, after: VertexStore): number {
  let cosine = 1;
  before.tables.forEach(({ type, values: old, size, rows }, table) => {
    const { values } = after.tables[table];
    const space = rigidSpace(type);
    for (let at = space; space > 0 && at < rows.end * size; at += size) {
      let half = space === 2 ? Math.cos((values[at] - old[at]) / 2) : 0;
      if (space === 3) for (let entry = at; entry < at + 4; entry++) half += values[entry] * old[entry];
      cosine = Math.min(cosine, Math.abs(half));
    }
  });
  return 2 * Math.acos(cosine);
}
