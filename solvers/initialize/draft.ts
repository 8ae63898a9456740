import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { SolveError } from '../../graph/errors.ts';
import { GraphStore } from '../../graph/store.ts';
import type { LossOf } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import { runToEnd } from '../minimize/minimize.ts';
import { Problem } from '../minimize/problem.ts';
import { Diagnosis } from '../structure/diagnose.ts';

/** A store with the same edges, and estimates of its own. */
export function draftOf({ vertices, edges, origin, marginalizedChi2 }: GraphStore, own = edges): GraphStore {
  return Object.assign(new GraphStore(vertices.clone(), own, origin), { marginalizedChi2 });
}

/** Gives a store the estimates of a draft of it. */
export function adopt({ vertices }: GraphStore, draft: GraphStore): void {
  vertices.copyEstimates(draft.vertices);
}

/**
 * Takes some steps on a draft, which nobody sees, and returns its cost. It stops early below the `goal`. A cost that
 * overflows is ∞, and is left for the real run to report.
 */
export function improve(
  arena: Arena,
  draft: GraphStore,
  edges: Int32Array,
  method: Method,
  lossOf?: LossOf,
  goal = -Infinity,
): number {
  const size = arena.size;
  try {
    const problem = new Problem(arena, draft, new Diagnosis(draft, edges, arena).forSteps(), lossOf);
    return runToEnd(problem.minimize(method), ({ cost }) => !(cost < goal)).cost;
  } catch (error) {
    if (error instanceof SolveError) return Infinity;
    throw error;
  } finally {
    arena.rewind(size);
  }
}
