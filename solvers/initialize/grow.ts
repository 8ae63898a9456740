import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LossOf } from '../linear/objective.ts';
import { improve } from './draft.ts';
import { Stages } from './stages.ts';
import { largestTurn } from './twist.ts';

/** A stage is between these shares of the edges. */
const LONGEST_STAGE = 1 / 16;
const SHORTEST_STAGE = 1 / 256;
/** A stage whose solve turns a pose by more, in radians, may have folded, and is done again at half the length. */
const SAFE_TURN = 0.8;
/** A stage need only be near enough for the next to start well. */
const STAGE_LIMITS = { iterations: 6, tolerance: 1e-2 };

/**
 * Adds the edges in the order of the trajectory and solves after each stage, so that every loop is closed while the
 * drift is still small. This needs nothing of the edges but their `place` formulas.
 */
export function growInStages(arena: Arena, draft: GraphStore, edges: Int32Array, lossOf?: LossOf): void {
  const stages = new Stages(draft, edges);
  const [shortest, longest] = [SHORTEST_STAGE, LONGEST_STAGE].map((share) => Math.ceil(share * edges.length));
  for (let done = 0, length = longest; done < edges.length;) {
    const end = Math.min(edges.length, done + length);
    stages.place(done, end);
    const before = draft.vertices.clone();
    improve(arena, draft, stages.edges.subarray(0, end), STAGE_LIMITS, lossOf);
    const turn = largestTurn(before, draft.vertices);
    if (turn > SAFE_TURN && length > shortest) {
      draft.vertices.copyEstimates(before);
      length = Math.ceil(length / 2);
      continue;
    }
    done = end;
    if (turn < SAFE_TURN / 2) length = Math.min(longest, 2 * length);
  }
}
