/** The ways in which the dialects write an edge's weights. */

import { definiteness } from '../../blockmatrix/dense/cholesky.ts';
import { mapEigenvalues, triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import type { Weights } from '../g2o/tag.ts';

/** Where TORO's `xx xy yy θθ xθ yθ` has each entry of the upper triangle, and the other way round. */
const FROM_TORO = [0, 1, 4, 2, 5, 3];
export const TO_TORO = [0, 1, 3, 5, 2, 4];

const TRIANGLE: Weights = { fieldCount: triangleSize, decode: (fields, size) => fields.slice(0, triangleSize(size)) };

export const TORO_ORDER: Weights = {
  fieldCount: triangleSize,
  order: TO_TORO,
  decode: fromToroOrder,
  encode: (information) => TO_TORO.map((at) => information[at]),
};

/** SLAM++ has TORO's order on an edge that points backwards, unless the numbers rule that out. */
export const SLAMPP_ORDER: Weights = {
  fieldCount: triangleSize,
  decode: (fields, size, descending) =>
    (descending && fitsToroOrder(fields) ? TORO_ORDER : TRIANGLE).decode(fields, size, descending),
};

/** The upper triangle U of Ω = UᵀU. */
export const SQUARE_ROOT: Weights = {
  fieldCount: triangleSize,
  decode(fields, size) {
    const information = new Array<number>(triangleSize(size)).fill(0);
    // Each row of U adds its outer product, which begins where the row itself does.
    for (let first = 0, end = size, width = size; width > 0; first = end, end += --width) {
      for (let row = first, at = first; row < end; row++) {
        for (let column = row; column < end; column++) information[at++] += fields[row] * fields[column];
      }
    }
    return information;
  },
};

/** The standard deviations of a bearing and a range. */
export const BEARING_RANGE_SIGMAS: Weights = {
  fieldCount: () => 2,
  encode: (information) => [information[0] ** -0.5, information[2] ** -0.5],
  decode: ([bearing, range]) =>
    bearing > 0 && range > 0 ? [bearing ** -2, 0, range ** -2] : 'a standard deviation is not positive',
};

/** The information of a range and a bearing, in that order. */
export const RANGE_FIRST: Weights = { fieldCount: () => 3, decode: ([range, both, bearing]) => [bearing, both, range] };

/** A covariance, with its entries in this order. */
export function covariance(order = TRIANGLE): Weights {
  return {
    fieldCount: triangleSize,
    decode(fields, size, descending) {
      const packed = Float64Array.from(order.decode(fields, size, descending) as ArrayLike<number>);
      if (definiteness(packed, 0, size) !== 'definite') return 'the covariance is not positive definite';
      mapEigenvalues(packed, 0, size, (variance) => 1 / variance);
      return packed;
    },
  };
}

export function fitsToroOrder(fields: Float64Array): boolean {
  return definiteness(fromToroOrder(fields), 0, 3) === 'definite';
}

function fromToroOrder(fields: Float64Array): Float64Array {
  const packed = new Float64Array(FROM_TORO.length);
  for (let at = 0; at < packed.length; at++) packed[at] = fields[FROM_TORO[at]];
  return packed;
}
