type Column = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array;

/** `array` if it has `length` entries, else a copy with room to spare. */
export function withRoom<Array extends Column>(array: Array, length: number): Array {
  if (length <= array.length) return array;
  const grown = new (array.constructor as new (length: number) => Array)(Math.max(16, length, 2 * array.length));
  grown.set(array);
  return grown;
}
