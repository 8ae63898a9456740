/** `array` if it has `length` entries, else a copy with room to spare. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const grown = new Int32Array(Math.max(16, length, 2 * array.length));
  grown.set(array);
  return grown;
}
