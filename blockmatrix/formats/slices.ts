/** The storage that the ELL family shares: lists side by side, so that neighbouring threads read neighbouring items. */

/** Lists in a slice, which is a warp's lanes in all of the papers. */
export const SLICE = 32;
/** In an order of rows, a lane that has no row. */
export const NO_ROW = -1;
/** 2 GiB of values. */
const MOST_ITEMS = 2 ** 28;

/**
 * Pads each `height` lists to the longest of them. Item `k` of a slice's list `lane` is then at
 * `starts[slice] + k * height + lane`.
 */
export function interleave<Items extends Float64Array | Int32Array | Uint16Array | Uint8Array>(
  kind: new (length: number) => Items,
  lists: readonly ArrayLike<number>[],
  height = SLICE,
): { starts: Int32Array; items: Items } {
  const starts = new Int32Array(Math.ceil(lists.length / height) + 1);
  for (let slice = 0; slice < starts.length - 1; slice++) {
    const own = lists.slice(slice * height, (slice + 1) * height);
    const end = starts[slice] + height * own.reduce((most, { length }) => Math.max(most, length), 0);
    if (end > MOST_ITEMS)
      throw new RangeError(`Padding would give this layout over ${MOST_ITEMS} values. Use merge-path or block.`);
    starts[slice + 1] = end;
  }
  const items = new kind(starts[starts.length - 1]);
  lists.forEach((list, at) => {
    const first = starts[Math.floor(at / height)] + (at % height);
    for (let k = 0; k < list.length; k++) items[first + k * height] = list[k];
  });
  return { starts, items };
}

/** The rows, and then `NO_ROW` up to a multiple of `count`. */
export function filledUp(rows: readonly number[], count: number): number[] {
  return Array.from({ length: Math.ceil(rows.length / count) * count }, (_, at) => rows[at] ?? NO_ROW);
}
