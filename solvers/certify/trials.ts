/** Where to take the multipliers. They give a true bound anywhere, but a tight one only at a global minimum. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { draftOf, improve } from '../initialize/draft.ts';
import { makeStart } from '../initialize/start.ts';
import { Objective } from '../linear/objective.ts';
import { Dual } from './dual.ts';
import type { Batch } from './selection.ts';

/** The multipliers are off by the root of what is left to gain, so this goes well beyond a solve's tolerance. */
const POLISH = { iterations: 40, tolerance: 1e-12 };
/** A second minimum within this share of the first is the same one. */
const CLEARLY_LOWER = 1e-6;
/**
 * Strongly anisotropic information can fail the test where a part of it passes. Each step keeps so much of what the last
 * had beyond its isotropic weights, so the second leaves the plain chordal cost.
 */
const ANISOTROPY_SHARES = [1 / 8, 0];

export interface Trial {
  /** Its edges have the graph's own information, or less. */
  readonly store: GraphStore;
  readonly hasLessAnisotropy: boolean;
}

/**
 * The estimates as they are; the minimum of these edges alone that they lead to; a lower one, if a chordal start finds
 * it; and then the minima under more isotropic information. Each costs a solve, when it is asked for.
 */
export function* trialsOf(arena: Arena, store: GraphStore, batches: readonly Batch[]): Generator<Trial> {
  yield { store, hasLessAnisotropy: false };

  const edges = Int32Array.from(batches.flatMap((batch) => Array.from(batch.edges))).sort();
  const weakened = (source: GraphStore, share: number) =>
    arena.temporarily(() => draftOf(source, new Dual(arena, source, batches).links.weakened(share)));
  let draft = weakened(store, 1);
  improve(arena, draft, edges, POLISH);
  yield { store: draft, hasLessAnisotropy: false };

  const rival = draftOf(draft);
  makeStart(arena, rival, edges, 'chordal');
  improve(arena, rival, edges, POLISH);
  if (chi2Of(arena, rival, edges) < (1 - CLEARLY_LOWER) * chi2Of(arena, draft, edges)) {
    yield { store: (draft = rival), hasLessAnisotropy: false };
  }

  for (const share of ANISOTROPY_SHARES) {
    const weaker = weakened(draft, share);
    if (weaker.edges === draft.edges) return;
    improve(arena, weaker, edges, POLISH);
    yield { store: (draft = weaker), hasLessAnisotropy: true };
  }
}

export function chi2Of(arena: Arena, store: GraphStore, edges: Int32Array): number {
  return arena.temporarily(() => new Objective(arena, store, { free: new Int32Array(0), edges }).evaluate().chi2);
}
