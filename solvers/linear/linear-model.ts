import type { Score } from './objective.ts';
import type { RoundingNoise } from './rounding.ts';
import type { States } from './states.ts';

/** A computation that yields each linear solve's promise, if there is one, for its driver to wait on. */
export type Solving<Result> = Generator<Promise<void> | undefined, Result, unknown>;

/** What the linearised cost says of a step s, for the normal equations H·s = b. */
export interface Prediction {
  /** bᵀs: half the rate at which the cost starts to fall along it. */
  readonly slope: number;
  /** 2·bᵀs − sᵀHs: by how much the linearised cost falls. */
  readonly predicted: number;
  /** Whether it goes nearly all the way to the minimum of a linearisation that is up to date. */
  readonly isFull: boolean;
  /** The multiple λ of the weights D that was added to H, and sᵀDs. Only a damped solve need say. */
  readonly damping?: number;
  readonly squaredLength?: number;
}

/** A step that has been tried. */
export interface Trial extends Prediction {
  /** By how much the cost has fallen. NaN or −∞ after an overflow. */
  readonly gain: number;
  /** Whether it is sure to have gone downhill, and so has not been measured. All its figures are then zero. */
  readonly isSafe?: boolean;
  /** Whether the linearisation still holds where the step ends, so that the minimum of one is that of the other. */
  readonly isSettled?: boolean;
}

/** A cost, the estimates that are being improved, and a linearisation at or near them. One loop minimises all kinds. */
export interface LinearModel {
  /** At the estimates. */
  readonly score: Score;
  /** The estimates, if they are in one piece that can be shown. */
  readonly states?: States;
  /** The parts of the last `noise`. */
  readonly rounding?: RoundingNoise;
  /** The gain that a `tolerance` lets go. */
  allowance(tolerance: number): number;
  /** How much of the cost is due to rounding the estimates to doubles. */
  noise(): number;
  /** Brings the linearisation up to date, solves (H + damping·D)·s = b, and tries that step. */
  try(damping: number): Solving<Trial>;
  /** Tries a share of the last solve's step in its place, with no new solve. Not every model can. */
  shorten?(share: number): Trial;
  /** Remembers the estimates from before the last trial, until `unmark`, which may go back to them. Not every model can. */
  mark?(): void;
  unmark?(goesBack: boolean): void;
  /** Each trial is followed by one of these, or by `shorten`. */
  accept(): void;
  reject(): void;
}

/** How many vertices an incremental model has linearised again, and how many it has factorised again. */
export interface Effort {
  relinearized: number;
  refactored: number;
}

/** A step that gains more than this multiple of its slope has stopped less than halfway to the lowest point of its line. */
export const MOST_GAIN = 1.5;
/** A damped step counts as full while the damping accounts for less than this share of its predicted gain. */
const FULL_SHARE = 0.1;

/** `restraint` is λ·sᵀDs. */
export function isUnrestrained(restraint: number, predicted: number): boolean {
  return restraint <= FULL_SHARE * predicted;
}
