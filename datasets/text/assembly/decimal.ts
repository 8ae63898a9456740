/** Multiplies by powers of ten in the arithmetic of two doubles, which is what reading and printing a number both need. */

import { doubles, type Doubles } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** Every whole number up to this is a double. */
export const EXACT_WHOLE: f64 = 9007199254740992;
/** 10²² is the largest power of ten that is a double. */
export const EXACT_POWER = 22;
/** Within this, no product overflows or loses bits to underflow. */
export const LARGEST_EXPONENT = 220;
/** 2⁻⁹⁰, well above the relative error that ten products can add up to. */
export const UNCERTAINTY: f64 = 8.077935669463161e-28;

/** 2²⁷ + 1 */
const SPLITTER: f64 = 134217729;

export let powersOfTen = changetype<Doubles>(0);
/** What the last result of `timesPowerOfTen` leaves out. */
export let remainder: f64 = 0;

/** Call it once, before any other. */
export function tabulatePowers(): void {
  powersOfTen = doubles(EXACT_POWER + 1);
  powersOfTen[0] = 1;
  for (let power = 1; power <= EXACT_POWER; power++) powersOfTen[power] = 10 * powersOfTen[power - 1];
}

/** (`high` + `low`) · 10^`exponent`, as the sum of the result and `remainder`. */
export function timesPowerOfTen(high: f64, low: f64, exponent: i32): f64 {
  for (let left = abs(exponent); left > 0; left -= EXACT_POWER) {
    const power = powersOfTen[min(left, EXACT_POWER)];
    if (exponent > 0) {
      const product = high * power;
      low = low * power + productError(high, power, product);
      high = product;
    } else {
      const quotient = high / power;
      const back = quotient * power;
      low = (high - back - productError(quotient, power, back) + low) / power;
      high = quotient;
    }
  }
  remainder = low;
  return high;
}

/** Exactly what rounding took from `product` = a · b, by Dekker's splitting into halves. */
function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
