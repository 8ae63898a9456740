import { ints, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

class FrontSizes {
  columns!: Ints;
  rows!: Ints;
}

/** The scalar sizes of a plan's fronts, whose variables begin at `start`, if each variable had `size` numbers. */
export function resizeFronts(start: Ints, pivotCount: Ints, size: i32): FrontSizes {
  const sizes: FrontSizes = { columns: ints(pivotCount.length), rows: ints(pivotCount.length) };
  for (let front = 0; front < pivotCount.length; front++) {
    sizes.columns[front] = size * pivotCount[front];
    sizes.rows[front] = size * (start[front + 1] - start[front] - pivotCount[front]);
  }
  return sizes;
}
