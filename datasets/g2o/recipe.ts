import { sizeOf, type Quantity } from '../../graph/edge-type.ts';
import { quaternionStartOf } from '../../graph/poses/rotations.ts';
import type { Copied } from '../../blockmatrix/wasm/pass.ts';
import type * as Forms from './assembly/forms.ts';

/** How a pass makes a row of the numbers on a line. */
export type Recipe = Copied<Forms.Recipe>;

/** So many fields, which are written in this order or else as they are stored, and go to `start` and on. */
export interface Stretch {
  readonly start: number;
  readonly count: number;
  /** A `Layout` or `Weights`. */
  readonly written?: { readonly order?: readonly number[] };
}

/** Nothing if a row takes more than putting the numbers in order and scaling the quaternions among `quantities`. */
export function recipeOf(stretches: readonly Stretch[], quantities: readonly Quantity[]): Recipe | undefined {
  const places = [];
  for (const { start, count, written } of stretches) {
    if (written && !written.order) return undefined;
    for (let field = 0; field < count; field++) places.push(start + (written?.order?.[field] ?? field));
  }
  const quaternions = [];
  for (let index = 0, at = 0; index < quantities.length; at += sizeOf(quantities[index++])) {
    const quantity = quantities[index];
    if (typeof quantity === 'number' || !quantity.normalize) continue;
    const start = quaternionStartOf(quantity.normalize);
    if (start === undefined) return undefined;
    quaternions.push(at + start);
  }
  return { places: Int32Array.from(places), quaternions: Int32Array.from(quaternions) };
}
