import { InputError } from './errors.ts';
import { postable } from './postable.ts';
import { checkTag } from './tag-name.ts';
import type { Motion } from './trace/motion.ts';
import type { Rigid2 } from './trace/rigid2.ts';
import type { Rigid3 } from './trace/rigid3.ts';
import type { Scalar, ScalarLike } from './trace/scalar.ts';
import type { Vector } from './trace/vector.ts';

/** What the rows of a covariance mean. */
export interface Axes {
  /** A name for each. */
  readonly order: readonly string[];
  /** Their frames, in words. */
  readonly frame: string;
}

/**
 * What a motion of the world does to a vertex: what its type has `declared` by `act` or `pose`, nothing, what it
 * does to a plain vector that is a `direction` or a `position`, or to the `inverse` of a pose, which takes the world to the body.
 * With `turning 7`, its pose moves as declared, and its stored numbers from index 7 on hold a direction.
 */
export type Action = 'declared' | 'still' | 'direction' | 'position' | 'inverse' | `turning ${string}`;

/** A kind of unknown: a manifold, and how its points are stored. `View` is what residual functions see of one. */
export interface VertexType<View = unknown> {
  readonly name: string;
  /** For a type of your own: it is saved in g2o files as `TAG id estimate`. To load it, pass it in `types`. */
  readonly tag?: string;
  /** The stored numbers of a neutral value. Every estimate has as many. */
  readonly identity: readonly number[];
  /** Degrees of freedom: the length of an increment, and the size of a covariance. */
  readonly dimension: number;
  /** What an increment's entries mean, for covariances to state. */
  readonly increment?: Axes;
  view(values: Scalar[]): View;
  /**
   * Where a vertex of this kind is, body to world, if it has a pose. Its covariance can then be had in every
   * convention. Entries of the increment that do not move the pose must come last.
   */
  pose?(value: View): Rigid2 | Rigid3;
  /**
   * The stored numbers after a motion of the whole world. A point is transformed, a velocity is rotated and scaled, and a
   * bias stays as it is. Without it, a `pose` moves with the world, and so does a vector that an edge shows to turn.
   */
  act?(value: View, motion: Motion): Iterable<ScalarLike>;
  /**
   * The increment that leads from `origin` to `value`, for marginal priors. Without it, they use the relative `pose` and
   * the differences of the other stored numbers.
   */
  local?(origin: View, value: View): Iterable<ScalarLike>;
  /** The stored numbers after an increment. A zero increment must change nothing. */
  retract(value: View, increment: Vector): Iterable<ScalarLike>;
  /**
   * Brings the numbers from `values[offset]` on into their standard form, in place, as they enter a graph. Returns
   * what is wrong with them if that cannot be done.
   */
  normalize?(values: Float64Array, offset: number): string | undefined;
}

/** Defines a kind of unknown. Its derivatives come from tracing `retract`. */
export function defineVertex<View>(definition: VertexType<View>): VertexType<View> {
  const { name, identity, dimension } = definition;
  checkTag(definition);
  if (!Number.isInteger(dimension) || dimension < 1 || dimension > identity.length) {
    throw new InputError(`${name}: the dimension must be from 1 to the ${identity.length} numbers of its identity.`);
  }
  return postable({ ...definition });
}

/** Runs one of a type's functions on symbols, and says which has failed. */
export function traced<Result>({ name }: VertexType, what: string, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    throw new InputError(`${name}: ${what} cannot be traced. ${error instanceof Error ? error.message : error}`);
  }
}
