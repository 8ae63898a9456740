/** Turns decimal digits into the nearest double, as `Number` does, but without making a string of them. */

/** Every whole number below this is a double. */
export const EXACT_WHOLE = 2 ** 53;
/** 10²² is the largest power of ten that is a double. */
export const EXACT_POWER = 22;
export const POWERS_OF_TEN = Float64Array.from({ length: EXACT_POWER + 1 }, (_, power) => Number(`1e${power}`));

/** Within this, no product of the two-double arithmetic overflows or loses bits to underflow. */
const LARGEST_EXPONENT = 220;
/** Well above the relative error that ten two-double products can add up to. */
const UNCERTAINTY = 2 ** -90;
const SPLITTER = 2 ** 27 + 1;

/**
 * The double nearest to (`head` · 10^`tailDigits` + `tail`) · 10^`exponent`, for whole `head` and `tail` below 2⁵³.
 * It is worked out as a sum of two doubles. The result is NaN in the rare case that this is too close to call.
 */
export function nearestDouble(head: number, tail: number, tailDigits: number, exponent: number): number {
  if (Math.abs(exponent) > LARGEST_EXPONENT) return NaN;
  const shifted = head * POWERS_OF_TEN[tailDigits];
  let high = shifted + tail;
  let low = tail - (high - shifted) + productError(head, POWERS_OF_TEN[tailDigits], shifted);
  for (let left = Math.abs(exponent); left > 0; left -= EXACT_POWER) {
    const power = POWERS_OF_TEN[Math.min(left, EXACT_POWER)];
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
  const margin = high * UNCERTAINTY;
  const nearest = high + (low + margin);
  return nearest === high + (low - margin) ? nearest : NaN;
}

/** Exactly what rounding took from `product` = a · b, by Dekker's splitting into halves. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
