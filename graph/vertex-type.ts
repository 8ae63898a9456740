import { InputError } from './errors.ts';
import { checkTag } from './tag-name.ts';
import type { Scalar, ScalarLike } from './trace/scalar.ts';
import type { Vector } from './trace/vector.ts';

/** A kind of unknown: a manifold, and how its points are stored. `View` is what residual functions see of one. */
export interface VertexType<View = unknown> {
  readonly name: string;
  /** For a type of your own: it is saved in g2o files as `TAG id estimate`. To load it, pass it in `types`. */
  readonly tag?: string;
  /** The stored numbers of a neutral value. Every estimate has as many. */
  readonly identity: readonly number[];
  /** Degrees of freedom: the length of an increment, and the size of a covariance. */
  readonly dimension: number;
  view(values: Scalar[]): View;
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
  return Object.freeze({ ...definition });
}
