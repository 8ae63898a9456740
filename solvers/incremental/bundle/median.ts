/** The median of a measure over about `size` of the items, evenly spread. NaN if there are none. */
export function sampleMedian<Item>(items: readonly Item[], measure: (item: Item) => number, size = 256): number {
  if (items.length === 0) return NaN;
  const stride = Math.ceil(items.length / size);
  const sample = new Float64Array(Math.ceil(items.length / stride)).map((_, at) => measure(items[stride * at]));
  return sample.sort()[sample.length >> 1];
}
