/** A squared length this close to 1 is left alone, so that saving and loading changes no bit. */
const UNIT_TOLERANCE = 16 * Number.EPSILON;

/**
 * Divides `count` numbers from `values[offset]` on by the length of the first `size` of them, which may be of any
 * magnitude. Returns false if that length is zero.
 */
export function scaleToUnit(values: Float64Array, offset: number, size: number, count = size): boolean {
  let squared = 0;
  for (let at = offset; at < offset + size; at++) squared += values[at] * values[at];
  if (Math.abs(squared - 1) <= UNIT_TOLERANCE) return true;
  const isInRange = !(squared < 1e-200 || squared > 1e200);
  const divisor = isInRange ? Math.sqrt(squared) : Math.max(...values.subarray(offset, offset + size).map(Math.abs));
  if (divisor === 0) return false;
  for (let at = offset; at < offset + count; at++) values[at] /= divisor;
  return isInRange || scaleToUnit(values, offset, size, count);
}
