/** Large isotropic weights under an information matrix: diag(τ·I, κ·I) ≤ Ω in the semidefinite order. */

import { ROUNDING } from '../../../blockmatrix/dense/tolerances.ts';
import { doubles, type Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** A weight that is smaller than the diagonal by more halvings than this counts as none. */
const MOST_HALVINGS = 34;
/** These bring a weight within 1% of the largest. */
const BISECTIONS = 6;

export class IsotropicWeights {
  /** τ and κ. */
  translation: f64 = 0;
  rotation: f64 = 0;
  private space: i32 = 0;
  private size: i32 = 0;
  private readonly information: Doubles = doubles(21);
  private readonly work: Doubles = doubles(21);

  /**
   * For a packed matrix whose first `space` rows are the translation's. Each weight starts as the least eigenvalue of its
   * own block, and both then shrink alike until they leave room for the cross terms.
   */
  find(information: Doubles, space: i32, size: i32): void {
    if (!this.load(information, space, size)) return;
    let isDiagonal = true;
    let translation = Infinity;
    let rotation = size > space ? Infinity : 0;
    for (let row = 0, at = 0; row < size; at += size - row++) {
      if (row < space) translation = min(translation, information[at]);
      else rotation = min(rotation, information[at]);
      for (let column = 1; column < size - row; column++) if (information[at + column] !== 0) isDiagonal = false;
    }
    if (!isDiagonal) {
      translation *= this.largestShare(translation, 0, 0, space);
      rotation *= this.largestShare(0, rotation, space, size);
      let share = this.largestShare(translation, rotation, 0, size);
      // A singular matrix may still leave room for one of the two.
      if (share === 0) {
        share = this.largestShare(translation, 0, 0, size);
        if (share > 0) rotation = 0;
        else translation = 0;
        if (share === 0) share = this.largestShare(0, rotation, 0, size);
      }
      translation *= share;
      rotation *= share;
    }
    this.translation = max(0, translation);
    this.rotation = max(0, rotation);
  }

  /** Returns whether it differs from the last one. */
  private load(information: Doubles, space: i32, size: i32): bool {
    let isNew = space !== this.space || size !== this.size;
    for (let at = 0; at < (size * (size + 1)) / 2; at++) {
      if (this.information[at] !== information[at]) isNew = true;
      this.information[at] = information[at];
    }
    this.space = space;
    this.size = size;
    return isNew;
  }

  /** The share of the weights, at most 1, that fits under the rows and columns from `begin` up to `end`. */
  private largestShare(translation: f64, rotation: f64, begin: i32, end: i32): f64 {
    let share: f64 = 1;
    for (let halvings = 0; !this.fits(share * translation, share * rotation, begin, end); halvings++) {
      if (halvings === MOST_HALVINGS) return 0;
      share /= 2;
    }
    for (let round = 0, step = share / 2; share < 1 && round < BISECTIONS; round++, step /= 2) {
      if (this.fits((share + step) * translation, (share + step) * rotation, begin, end)) share += step;
    }
    return share;
  }

  /** By Gaussian elimination. A row with no weight may be singular but for rounding, as a clamped one is. */
  private fits(translation: f64, rotation: f64, begin: i32, end: i32): bool {
    const work = this.work;
    const size = this.size;
    const first = begin * size - (begin * (begin - 1)) / 2;
    for (let at = first; at < (size * (size + 1)) / 2; at++) work[at] = this.information[at];
    for (let row = begin, diagonal = first; row < end; diagonal += size - row++) {
      const weight = row < this.space ? translation : rotation;
      const pivot = work[diagonal] - (weight > 0 ? weight : -ROUNDING * this.information[diagonal]);
      if (!(pivot >= 0)) return false;
      for (let below = 1, at = diagonal + size - row; below < end - row; at += size - row - below++) {
        if (work[diagonal + below] === 0) continue;
        if (pivot === 0) return false;
        const multiple = work[diagonal + below] / pivot;
        for (let column = below; column < end - row; column++) {
          work[at + column - below] -= multiple * work[diagonal + column];
        }
      }
    }
    return true;
  }
}
