/** The highest bound that the trials give for the edges of one space. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isTight, type Looseness } from './certificate.ts';
import { Dual } from './dual.ts';
import type { Batch } from './selection.ts';
import { trialsOf } from './trials.ts';

/**
 * A strength α is sought by its log-odds, ln(α / (1 − α)): from 0.1% to 99.9%, and until α or 1 − α is known to a
 * quarter of itself. That takes seven factorisations at most.
 */
const LOG_ODDS = { widest: 7, resolution: 0.25 };

export interface Bound {
  readonly value: number;
  /** By how much it is below the least cost of these edges that was found, and why. */
  readonly shortfall: number;
  readonly causes: Looseness[];
  /** The other estimates that were tried. */
  readonly drafts: GraphStore[];
}

/** One factorisation, if the store's estimates are the global minimum of the batches and there is no duality gap. */
export function boundOf(arena: Arena, store: GraphStore, batches: readonly Batch[]): Bound {
  const withDual = <Result>(own: GraphStore, work: (dual: Dual) => Result) =>
    arena.temporarily(() => work(new Dual(arena, own, batches)));
  const tried = [];
  for (const trial of trialsOf(arena, store, batches)) {
    const test = withDual(trial.store, (dual) => ({ cost: dual.cost, isCapped: dual.isCapped, bound: dual.bound(1) }));
    tried.push({ ...trial, ...test });
    if (test.bound !== undefined) break;
  }

  const passed = tried.at(-1)?.bound;
  let value = passed ?? 0;
  for (const { store: own, cost, bound } of tried.toReversed()) {
    if (bound === undefined && !isTight(value, cost)) value = withDual(own, (dual) => raised(dual, value));
  }

  const unweakened = tried.filter(({ hasLessAnisotropy }) => !hasLessAnisotropy);
  const shortfall = Math.min(...unweakened.map(({ cost }) => cost)) - value;
  const causes: Looseness[] = [];
  if (unweakened.some(({ isCapped }) => isCapped)) causes.push('rounding');
  if (unweakened.length < tried.length) causes.push('anisotropy');
  if (passed === undefined) causes.push('gap');
  return { value, shortfall, causes, drafts: tried.slice(1).map((trial) => trial.store) };
}

/**
 * Bisects for the greatest strength that passes, if one that beats the `known` bound does. A larger shift would pass
 * too, but charges every rotation for what is wrong at a few: on simulated graphs with a gap, it never did better, and
 * often left no bound at all.
 */
function raised(dual: Dual, known: number): number {
  const boundAt = (logOdds: number) => dual.bound(1 / (1 + Math.exp(-logOdds)));
  let low = Math.max(-LOG_ODDS.widest, Math.log(known / (dual.cost - known)) + LOG_ODDS.resolution);
  let best = boundAt(low);
  if (best === undefined) return known;
  for (let high = LOG_ODDS.widest; high - low > LOG_ODDS.resolution;) {
    const middle = (low + high) / 2;
    const bound = boundAt(middle);
    if (bound === undefined) high = middle;
    else [low, best] = [middle, bound];
  }
  return Math.max(known, best);
}
