/** The directions and quaternions among an edge's plain constants. They are stored as given, and used at unit length. */

import { InputError } from './errors.ts';
import type { Scalar } from './trace/scalar.ts';
import { Vector } from './trace/vector.ts';
import type { VertexType } from './vertex-type.ts';

export interface UnitConstant {
  /** 0 for the measurement, and from 1 for the parameters. */
  readonly index: number;
  /** Where its numbers start among the edge's constants. */
  readonly start: number;
  readonly size: number;
}

/** From the `unit` of an edge type's definition. `quantities` are its measurement and its parameters. */
export function unitConstants(
  name: string,
  declared: readonly ('measurement' | number)[],
  quantities: readonly (number | VertexType)[],
): UnitConstant[] {
  const refuse = (): never => {
    throw new InputError(`${name}: unit is a list of "measurement" and indices of parameters, each of plain numbers.`);
  };
  if (!Array.isArray(declared)) refuse();
  const sizes = quantities.map((quantity) => (typeof quantity === 'number' ? quantity : quantity.identity.length));
  return declared.map((which) => {
    const index = which === 'measurement' ? 0 : which >= 0 ? which + 1 : refuse();
    if (typeof quantities[index] !== 'number' || sizes[index] === 0) refuse();
    return { index, start: sizes.slice(0, index).reduce((sum, size) => sum + size, 0), size: sizes[index] };
  });
}

/** Divides by the largest entry first, so that the squares neither overflow nor vanish. */
export function atUnitLength(entries: readonly Scalar[]): Scalar[] {
  const largest = entries.map((entry) => entry.abs()).reduce((most, size) => most.ifLess(size, size, most));
  const scaled = entries.map((entry) => entry.div(largest));
  const length = new Vector(scaled).norm();
  return scaled.map((entry) => entry.div(length));
}

/** Says which of them is zero in an edge's constants, if one is. */
export function zeroAmong(units: readonly UnitConstant[] | undefined, constants: Float64Array): string | undefined {
  for (let at = 0; units && at < units.length; at++) {
    const { index, start, size } = units[at];
    if (constants.subarray(start, start + size).some((entry) => entry !== 0)) continue;
    const noun = size === 4 ? 'quaternion' : 'direction';
    return index === 0 ? `the measured ${noun} is zero` : `the ${noun} of parameter ${index - 1} is zero`;
  }
  return undefined;
}
