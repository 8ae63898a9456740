/**
 * Block principal pivoting (Júdice and Pires 1994) minimises sᵀHs − 2·bᵀs within bounds. Each solve pins some entries at a
 * bound. Then an entry that has gone outside is pinned too, and a pinned one is released if its *pull*, b − H·s, points inwards.
 */

/** A step may take so many solves. Most take one or two, and the next step goes on from what is left. */
const MOST_SOLVES = 40;
/** So many exchanges of all wrong entries may fail to make them fewer, before they are exchanged one by one. */
const PATIENCE = 3;

/** Where an entry of a step is pinned: at its lower bound, nowhere, or at its upper one. */
export type Side = -1 | 0 | 1;

/** One entry after a solve. */
export interface Solved {
  readonly side: Side;
  readonly step: number;
  /** The steps that lead to its bounds. */
  readonly least: number;
  readonly most: number;
  /** Only a pinned entry needs this. */
  readonly pull: number;
  /** Its part of H's diagonal. */
  readonly stiffness: number;
}

/** It changes only for more than a `negligible` cost, so that rounding does not pin and release an entry in turns. */
export function dueSide({ side, step, least, most, pull, stiffness }: Solved, negligible: number): Side {
  if (side !== 0) return least < most && side * pull < 0 && pull ** 2 > negligible * stiffness ? 0 : side;
  if (!(stiffness * Math.max(least - step, step - most, 0) ** 2 > negligible)) return 0;
  return step < least ? -1 : 1;
}

/** The solves of one step. Exchanging all wrong entries is quick but may go in circles, which the last alone cannot. */
export class Pivoting {
  private solves = 0;
  private fewest = Infinity;
  private patience = PATIENCE;

  /** Which of the wrong entries, given in a lasting order, to exchange for the next solve. None if there is to be no other. */
  choose<Entry>(wrong: readonly Entry[]): readonly Entry[] {
    this.patience = wrong.length < this.fewest ? PATIENCE : this.patience - 1;
    this.fewest = Math.min(this.fewest, wrong.length);
    if (++this.solves === MOST_SOLVES) return [];
    return this.patience < 0 ? wrong.slice(-1) : wrong;
  }
}
